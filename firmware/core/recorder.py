"""The last stage of the sample path, shared by every kind of relay: trip seal-in, element log and captures.

The sample path fills slots in turn and the background empties them in turn. Each side writes only its own
counters, so neither needs a lock.
"""

from firmware.core.capture import CAPTURE_ROWS, PREFAULT_ROWS, Capture
from firmware.core.frame import CHANNELS, SAMPLES_PER_CYCLE, TRIP, WORK
from firmware.core.kernel import halfwords, kernel, ptr16, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.events import LogEntry

SLOTS = 3  # a fault, its evolution and a reclose may all wait for the locator
HISTORY_ROWS = 256
MAX_AGE = 64  # the history reaches this far behind the pre-fault rows, with room for a capture to wait its turn
TAIL_ROWS = SAMPLES_PER_CYCLE  # kept after an event closes
ROWS_A_FRAME = 3  # a capture starts in the past, and catches up
LOG_ENTRIES = 64
LOG_RESERVE = 16  # kept for trips when pickups chatter
TICK_MASK = (1 << 28) - 1
OUTPUT = 1 << 24  # the trip output, as a bit beside the elements' trips

# What the relay writes before each call of `record`.
PICKUPS = 0  # one bit an element, up to 24
TRIPS = 1
FLOWING = 2  # non-zero while current flows: the trip stays sealed in
EVENT = 3  # 0, or a tag that stays the same throughout an event. A change closes one event and opens the next
AGE = 4  # as EVENT changes: how many frames ago the event began (at most MAX_AGE) or ended

# The recorder's own state.
TICK = 5  # the frame number is EPOCH * 2**28 + TICK
EPOCH = 6
SEALED = 7
LAST_EVENT = 8
LOGGED_PICKUPS = 9
LOGGED_TRIPS = 10
LOG_WRITTEN = 11  # these two count modulo 2 * LOG_ENTRIES
LOG_READ = 12
OPENED = 13  # these three count slots modulo 2 * SLOTS
FILLED = 14
TAKEN = 15
CURRENT = 16  # where the open event's slot starts in the state, or 0
LOST = 17  # set when an event found no free slot
SLOT = 18

# A slot.
S_TAG = 0
S_EPOCH = 1
S_OPENED = 2  # the tick, of which the next four are offsets
S_START = 3
S_BEGAN = 4
S_ENDED = 5
S_LAST = 6  # the end of the tail, or 0 while open
S_ROWS = 7
S_LOG_END = 8
S_FLAGS = 9
SLOT_WORDS = 10
CUT_SHORT = 1
LOG_FULL = 2

LOG = SLOT + SLOTS * SLOT_WORDS  # tick, pickups and trips of each entry
STATE_WORDS = LOG + 3 * LOG_ENTRIES
CAPTURES = CHANNELS * HISTORY_ROWS  # in the samples, after the history; both are stored channel by channel
SAMPLE_HALFWORDS = CAPTURES + SLOTS * CHANNELS * CAPTURE_ROWS

_reserved: "list[ptr16]" = []


def reserve() -> None:
    """Allocate now the samples that every later recorder will use, so only one may be alive at a time.

    A board does this at power-up, since a heap that has been in use seldom has so large a gap.
    """
    if not _reserved:
        _reserved.append(halfwords(SAMPLE_HALFWORDS))


@kernel
def record(r: ptr32, frame: ptr32, samples: ptr16) -> int:
    """Take this frame and the elements' decisions on it. Returns the flags of `Relay.step`."""
    tick = r[TICK]
    at = tick & (HISTORY_ROWS - 1)
    samples[at] = frame[0]  # written out, because a loop's turn costs as much as the copy
    samples[at + HISTORY_ROWS] = frame[1]
    samples[at + 2 * HISTORY_ROWS] = frame[2]
    samples[at + 3 * HISTORY_ROWS] = frame[3]
    samples[at + 4 * HISTORY_ROWS] = frame[4]
    samples[at + 5 * HISTORY_ROWS] = frame[5]
    samples[at + 6 * HISTORY_ROWS] = frame[6]

    flags = 0
    trips = r[TRIPS]
    if trips != 0 or (r[SEALED] != 0 and r[FLOWING] != 0):
        flags = TRIP
        trips |= OUTPUT
    r[SEALED] = flags

    slot = r[CURRENT]
    if trips != r[LOGGED_TRIPS] or r[PICKUPS] != r[LOGGED_PICKUPS]:
        if r[OPENED] == r[TAKEN] and (r[LOGGED_PICKUPS] == 0 or r[PICKUPS] == 0):
            r[LOG_WRITTEN] = r[LOG_READ]  # what is in the log led to no event
        room = LOG_ENTRIES - ((r[LOG_WRITTEN] - r[LOG_READ]) & (2 * LOG_ENTRIES - 1))
        if room > LOG_RESERVE or (room > 0 and trips != r[LOGGED_TRIPS]):
            at = LOG + 3 * (r[LOG_WRITTEN] & (LOG_ENTRIES - 1))
            r[at] = tick
            r[at + 1] = r[PICKUPS]
            r[at + 2] = trips
            r[LOGGED_PICKUPS] = r[PICKUPS]
            r[LOGGED_TRIPS] = trips
            r[LOG_WRITTEN] = (r[LOG_WRITTEN] + 1) & (2 * LOG_ENTRIES - 1)
        elif slot != 0:
            r[slot + S_FLAGS] = r[slot + S_FLAGS] | LOG_FULL

    if r[EVENT] != r[LAST_EVENT]:
        r[LAST_EVENT] = r[EVENT]
        if slot != 0:
            k = (tick - r[slot + S_OPENED]) & TICK_MASK
            r[slot + S_ENDED] = k - r[AGE]
            r[slot + S_LAST] = k + TAIL_ROWS
            if r[EVENT] != 0:
                r[slot + S_FLAGS] = r[slot + S_FLAGS] | CUT_SHORT
            r[CURRENT] = 0
        if r[EVENT] != 0:
            k = r[OPENED] - r[TAKEN]
            if k == SLOTS or k == -SLOTS:
                r[LOST] = 1
            else:
                slot = SLOT + SLOT_WORDS * (r[OPENED] % SLOTS)
                # Whole cycles from the first frame, so that a replay of the capture meets the same filter phase.
                at = (tick - r[AGE] - PREFAULT_ROWS + SAMPLES_PER_CYCLE - 1) & -SAMPLES_PER_CYCLE
                if at < 0 and r[EPOCH] == 0:
                    at = 0
                r[slot + S_TAG] = r[EVENT]
                r[slot + S_EPOCH] = r[EPOCH]
                r[slot + S_OPENED] = tick
                r[slot + S_START] = at - tick
                r[slot + S_BEGAN] = 0 - r[AGE]
                r[slot + S_LAST] = 0
                r[slot + S_ROWS] = 0
                r[slot + S_FLAGS] = 0
                r[CURRENT] = slot
                r[OPENED] = (r[OPENED] + 1) % (2 * SLOTS)

    if r[FILLED] != r[OPENED]:
        index = r[FILLED] % SLOTS
        slot = SLOT + SLOT_WORDS * index
        start = r[slot + S_OPENED] + r[slot + S_START]
        seen = ((tick - start) & TICK_MASK) + 1
        while r[slot + S_ROWS] == 0 and seen > HISTORY_ROWS:  # it waited too long, and must do with a cycle less
            start += SAMPLES_PER_CYCLE
            seen -= SAMPLES_PER_CYCLE
            r[slot + S_START] = r[slot + S_START] + SAMPLES_PER_CYCLE
        length = r[slot + S_LAST] - r[slot + S_START] if r[slot + S_LAST] != 0 else 0
        if length != 0 and length < seen:
            seen = length
        wanted = seen if seen < CAPTURE_ROWS else CAPTURE_ROWS
        row = r[slot + S_ROWS]
        last = row + ROWS_A_FRAME if row + ROWS_A_FRAME < wanted else wanted
        while row < last:
            at = (start + row) & (HISTORY_ROWS - 1)
            k = CAPTURES + index * (CHANNELS * CAPTURE_ROWS) + row
            samples[k] = samples[at]
            samples[k + CAPTURE_ROWS] = samples[at + HISTORY_ROWS]
            samples[k + 2 * CAPTURE_ROWS] = samples[at + 2 * HISTORY_ROWS]
            samples[k + 3 * CAPTURE_ROWS] = samples[at + 3 * HISTORY_ROWS]
            samples[k + 4 * CAPTURE_ROWS] = samples[at + 4 * HISTORY_ROWS]
            samples[k + 5 * CAPTURE_ROWS] = samples[at + 5 * HISTORY_ROWS]
            samples[k + 6 * CAPTURE_ROWS] = samples[at + 6 * HISTORY_ROWS]
            row += 1
        r[slot + S_ROWS] = row
        if seen == length and row == wanted:
            r[slot + S_LOG_END] = r[LOG_WRITTEN]
            r[FILLED] = (r[FILLED] + 1) % (2 * SLOTS)
            flags |= WORK

    tick = (tick + 1) & TICK_MASK
    r[TICK] = tick
    if tick == 0:
        r[EPOCH] = r[EPOCH] + 1
    return flags


class Recording:
    """One finished event. `began` and `ended` are frame numbers; `ended` is None if it had not ended by itself."""

    def __init__(self, tag: int, began: int, ended: "int | None", capture: Capture) -> None:
        self.tag = tag
        self.began = began
        self.ended = ended
        self.capture = capture
        self.log: "list[LogEntry]" = []
        self.warnings: "list[str]" = []


class Recorder:
    """Owns the arrays of `record`. `elements` names the bits of PICKUPS and TRIPS, lowest first."""

    def __init__(self, elements: "Sequence[str]") -> None:
        self.state = words(STATE_WORDS)
        self.samples = _reserved[0] if _reserved else halfwords(SAMPLE_HALFWORDS)
        self._elements = elements
        self._holding = False
        self._pickups = self._trips = 0

    def busy(self) -> bool:
        """Whether an element has picked up, the trip is on, or an event has yet to be taken."""
        r = self.state
        return bool(r[PICKUPS] or r[SEALED] or r[TAKEN] != r[OPENED])

    def alarms(self) -> "list[str]":
        return ["event_lost"] if self.state[LOST] else []

    def finish(self) -> None:
        """No more frames will come: complete the captures from the history. Not while `record` may run."""
        r = self.state
        while r[FILLED] != r[OPENED]:
            index = r[FILLED] % SLOTS
            slot = SLOT + SLOT_WORDS * index
            now = (r[TICK] - r[slot + S_OPENED]) & TICK_MASK
            while not r[slot + S_ROWS] and now - r[slot + S_START] > HISTORY_ROWS:
                r[slot + S_START] += SAMPLES_PER_CYCLE
            start = r[slot + S_OPENED] + r[slot + S_START]
            if not r[slot + S_LAST]:
                r[slot + S_ENDED] = now
                r[slot + S_FLAGS] |= CUT_SHORT
            rows = min(min(now, r[slot + S_LAST] or now) - r[slot + S_START], CAPTURE_ROWS)
            for channel in range(CHANNELS):
                target = CAPTURES + (index * CHANNELS + channel) * CAPTURE_ROWS
                for row in range(r[slot + S_ROWS], rows):
                    self.samples[target + row] = self.samples[channel * HISTORY_ROWS + (start + row) % HISTORY_ROWS]
            r[slot + S_ROWS] = rows
            r[slot + S_LOG_END] = r[LOG_WRITTEN]
            r[FILLED] = (r[FILLED] + 1) % (2 * SLOTS)
        r[CURRENT] = 0

    def take(self) -> "Recording | None":
        """The oldest finished event. Its capture is valid until the next call, which frees the slot."""
        r = self.state
        if self._holding:
            self._holding = False
            r[TAKEN] = (r[TAKEN] + 1) % (2 * SLOTS)
        if r[TAKEN] == r[FILLED]:
            return None
        self._holding = True
        index = r[TAKEN] % SLOTS
        slot = SLOT + SLOT_WORDS * index
        opened = (r[slot + S_EPOCH] << 28) + r[slot + S_OPENED]
        start, began, ended = (opened + r[slot + k] for k in (S_START, S_BEGAN, S_ENDED))
        rows = r[slot + S_ROWS]
        first = CAPTURES + index * CHANNELS * CAPTURE_ROWS
        view = memoryview(self.samples)
        channels = [view[first + k * CAPTURE_ROWS : first + k * CAPTURE_ROWS + rows] for k in range(CHANNELS)]
        began = max(began, start)
        capture = Capture(channels, start, began - start, max(began - start, min(ended - start, rows)))
        cut_short = r[slot + S_FLAGS] & CUT_SHORT
        recording = Recording(r[slot + S_TAG], began, None if cut_short else max(began, ended), capture)
        if r[slot + S_FLAGS] & LOG_FULL:
            recording.warnings.append("log_full")
        self._read_log(recording, r[slot + S_LOG_END], ended if cut_short else None)
        return recording

    def _read_log(self, recording: Recording, end: int, before: "int | None") -> None:
        """Move the entries up to index `end` into the recording. Those from frame `before` on are the next event's."""
        r = self.state
        start = recording.capture.start
        while r[LOG_READ] != end:
            at = LOG + 3 * (r[LOG_READ] % LOG_ENTRIES)
            offset = (r[at] - start) & TICK_MASK
            if offset <= TICK_MASK >> 1:  # older entries belong to no event
                if before is not None and start + offset >= before:
                    break
                self._log_changes(recording.log, start + offset, r[at + 1], r[at + 2])
            self._pickups, self._trips = r[at + 1], r[at + 2]
            r[LOG_READ] = (r[LOG_READ] + 1) % (2 * LOG_ENTRIES)
        if before is None:  # the sample path drops what happens between events, so start afresh
            self._pickups = self._trips = 0

    def _log_changes(self, log: "list[LogEntry]", frame: int, pickups: int, trips: int) -> None:
        for bit, name in enumerate(self._elements):
            was, now = (self._pickups | self._trips) >> bit & 1, (pickups | trips) >> bit & 1
            if now != was:
                log.append((frame, name, "pickup" if now else "reset"))
            if (trips & ~self._trips) >> bit & 1:
                log.append((frame, name, "trip"))
        if (trips ^ self._trips) & OUTPUT:
            log.append((frame, "TRIP", "trip" if trips & OUTPUT else "reset"))
