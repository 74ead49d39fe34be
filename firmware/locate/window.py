"""Finds how long a fault stays the same: until a breaker pole opens at either end, or the fault evolves."""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, PI, div
from firmware.core.frame import IA, SAMPLES_PER_CYCLE, VA
from firmware.core.kernel import kernel, ptr16, ptr32, words
from firmware.measure.vectors import cut, fill

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

HALF_CYCLE = 16
MEMORY = 22  # rows of the past that a surprise depends on
FIRST_TEST = 38
DELAY = 4  # a change takes this many rows to come through the anti-alias filter
JUMP = 4  # how many times the recent surprises a break must be

_FLOOR = 150  # a break must also be the largest signal's size over this
_QUIET_ROWS = 20
_STRIDE = 4
_FILTER_ROWS = 30  # a cycle, less what passes before a change can be seen
_LAST_POLES = 24  # rows within which all of a breaker's poles open


def steady_rows(
    capture: Capture, phases: "Sequence[int]", has_bank: bool = False, prefiltered: bool = False
) -> "tuple[int, int]":
    """The first row of the fault's steady part, and the first row after it. `phases` are the faulted ones.

    A series capacitor's varistor comes and goes during a fault, so with a bank only the last breaks count.
    """
    last = min(capture.end, capture.rows)
    if last - capture.inception < SAMPLES_PER_CYCLE:
        return capture.inception, last
    start = max(_onset(capture.channels[IA + phase], capture.inception) for phase in phases)
    stop = stop_of(capture, phases, start)
    if prefiltered:  # a relay's filter takes a cycle to follow the fault's start, and another to follow its end
        stop = last = stop - _FILTER_ROWS if stop < capture.rows else stop
        start = max(start, min(start + _FILTER_ROWS, stop - SAMPLES_PER_CYCLE))
    first = start + 2
    if has_bank:
        first = max(first, stop - FIRST_TEST - _LAST_POLES)
    found = count = min(stop + DELAY, last) - first
    if count <= FIRST_TEST:
        return start, stop
    surprise = words(count)
    for group in VA, IA:
        floor = max(excursion(samples, first, first + FIRST_TEST) for samples in capture.channels[group : group + 3])
        for phase in range(3):
            # A large current may saturate its CT, which is no break; a real one then shows in the voltage as well.
            if group == VA or phase not in phases or not _sags(capture.channels[VA + phase], start):
                fill(surprise, capture.channels[group + phase], first, found)  # type: ignore[arg-type]
                _surprise(surprise, found)
                found = _first_break(surprise, found, floor // _FLOOR + 8)
    if found < count:
        return start, first + found - 1
    # The current stopped unseen, so another pole may have opened up to half a cycle before.
    return start, stop if stop == last else max(stop - HALF_CYCLE, min(stop, first + FIRST_TEST))


def stop_of(capture: Capture, phases: "Sequence[int]", start: int) -> int:
    """Where the first of these phases' currents stops, or else the fault's last row."""
    return min(_collapse(capture.channels[IA + phase], start + 2, min(capture.end, capture.rows)) for phase in phases)


def _onset(current: "Sequence[int]", inception: int) -> int:
    """The inception; or, if this end's pole closed onto the fault some time after it, where its current begins."""
    quiet = excursion(current, inception, inception + SAMPLES_PER_CYCLE) // 64
    row = inception
    while row < inception + SAMPLES_PER_CYCLE - 4 and abs(current[row]) < quiet:
        row += 1
    return row - 1 if row > inception + 2 * DELAY else inception


def _sags(voltage: "Sequence[int]", start: int) -> bool:
    before = excursion(voltage, max(0, start - 2 * SAMPLES_PER_CYCLE), start + 1)
    return 8 * excursion(voltage, start + DELAY, start + DELAY + SAMPLES_PER_CYCLE) < 7 * before


def growth(capture: Capture, phase: int, steady: "tuple[int, int]") -> int:
    """The fraction (Q24) by which the current still grows in a radian, as that through a tree or a young arc does.

    The voltage must fall meanwhile, or it is a CT that recovers from saturation.
    """
    first = max(steady[0] + DELAY, steady[1] - SAMPLES_PER_CYCLE - HALF_CYCLE - _STRIDE)
    lag = steady[1] - first - SAMPLES_PER_CYCLE - _STRIDE
    if lag < HALF_CYCLE >> 1:
        return 0
    for group in VA, IA:
        samples = cut(capture.channels[group + phase], first, steady[1])
        early, late = _travel(samples, 0), _travel(samples, lag)
        if (late > early) == (group == VA):
            return 0
    return div((late - early) * SAMPLES_PER_CYCLE * ONE, (late + early) * lag * PI)


@kernel
def _travel(samples: ptr32, first: int) -> int:
    """How far the wave moves in a cycle, to which an offset adds next to nothing."""
    total = 0
    for k in range(first, first + SAMPLES_PER_CYCLE):
        total += abs(samples[k + _STRIDE] - samples[k])
    return total


def excursion(samples: "Any", first: int, last: int) -> int:
    return _peak_to_peak(samples, first, min(last, len(samples)))


@kernel
def _peak_to_peak(samples: ptr16, first: int, last: int) -> int:
    least, most = 0xFFFF, 0
    for k in range(first, last):
        sample = (samples[k] & 0xFFFF) ^ 0x8000
        least, most = min(least, sample), max(most, sample)
    return most - least


def _collapse(current: "Sequence[int]", first: int, last: int) -> int:
    """Within four rows, where the current stops for good; or `last`."""
    if last - first < SAMPLES_PER_CYCLE:
        return last
    quiet = excursion(current, first, first + SAMPLES_PER_CYCLE) // 16
    for row in range(first + HALF_CYCLE, last - _QUIET_ROWS + 1, 4):
        if abs(current[row]) <= 2 * quiet and excursion(current, row, row + _QUIET_ROWS) < quiet:
            return row - 2
    return last


@kernel
def _surprise(samples: ptr32, count: int) -> None:
    """Replace each sample from row MEMORY on by the size of what the rows before it do not predict (within 2**20).

    Adding the sample of half a cycle ago removes the odd harmonics. A third difference over every other row, tuned to
    the fundamental (2.848 is 1 + 2 cos(pi/8)), then removes the offset and what is left off nominal frequency.
    """
    for k in range(count - 1, HALF_CYCLE - 1, -1):
        samples[k] += samples[k - HALF_CYCLE]
    for k in range(count - 1, MEMORY - 1, -1):
        size = samples[k] - samples[k - 6] - (((samples[k - 2] - samples[k - 4]) * 2916) >> 10)
        samples[k] = size if size > 0 else 0 - size


@kernel
def _first_break(surprise: ptr32, count: int, floor: int) -> int:
    """The first row whose surprise stands well above those of the last cycle or so; or `count`."""
    recent = 0
    for k in range(MEMORY + 2 + DELAY, count):
        recent -= recent >> 4
        if surprise[k - DELAY] > recent:
            recent = surprise[k - DELAY]
        if k >= FIRST_TEST and surprise[k] > JUMP * recent + floor:
            return k
    return count
