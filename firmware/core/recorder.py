"""The last stage of every relay's sample path: it drives the trip, logs the elements and captures each event.

The sample path fills slots in turn, and `firmware.core.recordings` empties them in turn. Each side writes only its
own counters, so neither needs a lock.
"""

from firmware.core.capture import CAPTURE_ROWS, PREFAULT_ROWS
from firmware.core.element_log import TICK_MASK, ElementLog, note_change
from firmware.core.frame import CHANNELS, SAMPLES_PER_CYCLE, TRIP, WORK
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.state import Struct, several
from firmware.core.trip import OUTPUT, SealIn, Verdicts, drive_output

SLOTS = 3  # a fault, its evolution and a reclose may all wait for the locator
SLOT_COUNTS = 2 * SLOTS  # slots are counted modulo this, which tells all full from all empty
HISTORY_ROWS = 256
MAX_AGE = 64  # the history reaches this far behind the pre-fault rows, with room for a capture to wait its turn
OLDEST_EVENT = 5 * SAMPLES_PER_CYCLE  # one that is opened later than MAX_AGE has fewer of those rows
TAIL_ROWS = SAMPLES_PER_CYCLE  # kept after an event closes
ROWS_A_FRAME = 3  # a capture starts in the past, and catches up
LONGEST_EVENT = TICK_MASK >> 1  # frames, some 19 hours: so that the age of a slot never wraps

# The samples are the history and then the captures, each stored channel by channel.
CAPTURES = CHANNELS * HISTORY_ROWS
CAPTURE_HALFWORDS = CHANNELS * CAPTURE_ROWS
SAMPLE_HALFWORDS = CAPTURES + SLOTS * CAPTURE_HALFWORDS


class Slot(Struct):
    """One event."""

    tag: int = 0
    detail: int = 0
    epoch: int = 0
    opened: int = 0  # the tick, from which the next four count
    start: int = 0  # of the capture
    began: int = 0
    ended: int = 0
    last: int = 0  # the end of the tail, or 0 while the event is open
    rows: int = 0  # captured so far
    log_end: int = 0  # the element log's count when the capture was complete
    cut_short: bool = False  # it was closed before it had ended
    has_successor: bool = False  # the next event took over from it, and has a slot
    log_full: bool = False


class Recorder(Struct):
    tick: int = 0  # the frame's number is epoch * 2**28 + tick
    epoch: int = 0
    event: int = 0  # the tag of the frame before
    is_open: bool = False  # whether that event has a slot,
    current: int = 0  # and which
    opened: int = 0
    filled: int = 0
    taken: int = 0
    lost: bool = False  # an event found no free slot
    verdicts: Verdicts = Verdicts()
    seal_in: SealIn = SealIn()
    slots: "tuple[Slot, ...]" = several(Slot, SLOTS)
    log: ElementLog = ElementLog()


@kernel
def record(recorder: Recorder, frame: ptr32, samples: ptr16) -> int:
    """Take this frame and the relay's verdicts on it. Returns TRIP and WORK."""
    verdicts, log = recorder.verdicts, recorder.log
    _keep_in_history(samples, recorder.tick & (HISTORY_ROWS - 1), frame)
    drive_output(verdicts, recorder.seal_in)
    flags = TRIP if verdicts.output else 0
    trips = verdicts.trips | OUTPUT if verdicts.output else 0
    pickups = verdicts.pickups | verdicts.contacts
    if trips != log.trips or pickups != log.pickups:
        _log(recorder, pickups, trips)
    if verdicts.event != recorder.event:
        _change_event(recorder, verdicts)
    elif recorder.is_open and _is_overdue(recorder):
        _close(recorder, 0, True)
    if recorder.filled != recorder.opened and _fill(recorder, samples):
        flags |= WORK
    recorder.tick = (recorder.tick + 1) & TICK_MASK
    if recorder.tick == 0:
        recorder.epoch += 1
    return flags


@kernel
def _keep_in_history(samples: ptr16, at: int, frame: ptr32) -> None:
    """Written out, because a loop's turn costs as much as the copy."""
    samples[at] = frame[0]
    samples[at + HISTORY_ROWS] = frame[1]
    samples[at + 2 * HISTORY_ROWS] = frame[2]
    samples[at + 3 * HISTORY_ROWS] = frame[3]
    samples[at + 4 * HISTORY_ROWS] = frame[4]
    samples[at + 5 * HISTORY_ROWS] = frame[5]
    samples[at + 6 * HISTORY_ROWS] = frame[6]


@kernel
def _log(recorder: Recorder, pickups: int, trips: int) -> None:
    log = recorder.log
    if recorder.opened == recorder.taken and (log.pickups == 0 or pickups == 0):
        log.written = log.read  # what is in the log led to no event
    if not note_change(log, recorder.epoch, recorder.tick, pickups, trips) and recorder.is_open:
        recorder.slots[recorder.current].log_full = True


@kernel
def _change_event(recorder: Recorder, verdicts: Verdicts) -> None:
    recorder.event = verdicts.event
    has_room = abs(recorder.opened - recorder.taken) != SLOTS
    if recorder.is_open:
        recorder.slots[recorder.current].has_successor = verdicts.event != 0 and has_room
        _close(recorder, verdicts.event_age, verdicts.event != 0)
    if verdicts.event == 0:
        return
    if has_room:
        _open(recorder, verdicts.event_age)
    else:
        recorder.lost = True


@kernel
def _is_overdue(recorder: Recorder) -> bool:
    """Whether the open event must be saved as it stands, because the fault goes on long after its trip, or for ever."""
    age = (recorder.tick - recorder.slots[recorder.current].opened) & TICK_MASK
    seal_in = recorder.seal_in
    return age >= LONGEST_EVENT or (recorder.verdicts.output and min(age, seal_in.age) >= seal_in.longest)


@kernel
def _close(recorder: Recorder, age: int, cut_short: bool) -> None:
    slot = recorder.slots[recorder.current]
    now = (recorder.tick - slot.opened) & TICK_MASK
    slot.ended = now - age
    slot.last = now + TAIL_ROWS
    slot.cut_short, slot.detail = cut_short, recorder.verdicts.detail
    recorder.is_open = False


@kernel
def _open(recorder: Recorder, age: int) -> None:
    # Whole cycles from the first frame, so that a replay of the capture meets the same filter phase.
    start = (recorder.tick - min(age, OLDEST_EVENT) - PREFAULT_ROWS + SAMPLES_PER_CYCLE - 1) & -SAMPLES_PER_CYCLE
    if start < 0 and recorder.epoch == 0:
        start = 0
    recorder.current = slot_index(recorder.opened)
    slot = recorder.slots[recorder.current]
    slot.tag = recorder.event
    slot.epoch = recorder.epoch
    slot.opened = recorder.tick
    slot.start = start - recorder.tick
    slot.began = -age
    slot.last = slot.rows = 0
    slot.cut_short = slot.has_successor = slot.log_full = False
    recorder.is_open = True
    recorder.opened = next_count(recorder.opened)


@kernel
def _fill(recorder: Recorder, samples: ptr16) -> bool:
    """Copy a few more rows from the history to the oldest unfinished capture. Returns whether that finished it."""
    index = slot_index(recorder.filled)
    slot = recorder.slots[index]
    now = ((recorder.tick - slot.opened) & TICK_MASK) + 1
    if now == slot.last and _awaits_end_of_trip(recorder):
        slot.last += 1
    has_ended = slot.last != 0 and now >= slot.last
    if not copy_rows(slot, samples, CAPTURES + index * CAPTURE_HALFWORDS, now, ROWS_A_FRAME) or not has_ended:
        return False
    slot.log_end = recorder.log.written
    recorder.filled = next_count(recorder.filled)
    return True


@kernel
def _awaits_end_of_trip(recorder: Recorder) -> bool:
    """A trip's minimum duration may outlast the tail, which then grows to show its end, unless another event waits."""
    is_held = recorder.verdicts.output and recorder.seal_in.age < recorder.seal_in.minimum
    return is_held and next_count(recorder.filled) == recorder.opened


@kernel
def copy_rows(slot: Slot, samples: ptr16, capture: int, now: int, most: int) -> bool:
    """Up to `most` rows, of those before `now`, to the capture at that index. Returns whether it has caught up."""
    while slot.rows == 0 and now - slot.start > HISTORY_ROWS:
        slot.start += SAMPLES_PER_CYCLE  # it waited too long, and must do with a cycle less
    wanted = min((min(now, slot.last) if slot.last else now) - slot.start, CAPTURE_ROWS)
    last = min(slot.rows + most, wanted)
    for row in range(slot.rows, last):
        _copy_row(samples, capture + row, (slot.opened + slot.start + row) & (HISTORY_ROWS - 1))
    slot.rows = max(slot.rows, last)
    return slot.rows == wanted


@kernel
def _copy_row(samples: ptr16, to: int, at: int) -> None:
    samples[to] = samples[at]
    samples[to + CAPTURE_ROWS] = samples[at + HISTORY_ROWS]
    samples[to + 2 * CAPTURE_ROWS] = samples[at + 2 * HISTORY_ROWS]
    samples[to + 3 * CAPTURE_ROWS] = samples[at + 3 * HISTORY_ROWS]
    samples[to + 4 * CAPTURE_ROWS] = samples[at + 4 * HISTORY_ROWS]
    samples[to + 5 * CAPTURE_ROWS] = samples[at + 5 * HISTORY_ROWS]
    samples[to + 6 * CAPTURE_ROWS] = samples[at + 6 * HISTORY_ROWS]


@kernel
def finish(recorder: Recorder, samples: ptr16) -> None:
    """No more frames will come: complete the captures from the history. Not while `record` may run."""
    while recorder.filled != recorder.opened:
        index = slot_index(recorder.filled)
        slot = recorder.slots[index]
        now = (recorder.tick - slot.opened) & TICK_MASK
        if slot.last == 0:
            slot.ended, slot.detail = now, recorder.verdicts.detail
            slot.cut_short = True
        copy_rows(slot, samples, CAPTURES + index * CAPTURE_HALFWORDS, now, CAPTURE_ROWS)
        slot.log_end = recorder.log.written
        recorder.filled = next_count(recorder.filled)
    recorder.is_open = False


@kernel
def slot_index(count: int) -> int:
    return count - SLOTS if count >= SLOTS else count


@kernel
def next_count(count: int) -> int:
    return count + 1 if count < SLOT_COUNTS - 1 else 0
