"""What a series capacitor at or beyond the far bus does to an answer from one end.

A fault past it looks nearer by its reactance, and so seems to lie on the line. Where the settings declare no bank, one
shows itself by ringing with the grid's inductance below the power frequency, which nothing else in a fault does.
"""

from array import array

from firmware.core.capture import Capture
from firmware.core.fixed import ONE
from firmware.core.frame import IA, SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.locate.answer import Answer
from firmware.locate.window import DELAY, excursion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings

MOST_COMPENSATION = ONE * 4 // 5
N = SAMPLES_PER_CYCLE

_LAG = N // 4
_SMOOTHED = 2 * _LAG  # rows that each value of `_what_does_not_repeat` spans, beside its cycle
_MOST_ROWS = 4 * N
_FEWEST_ROWS = N + _LAG  # with `_SMOOTHED`, about a period of ringing: less may be the tail of an offset
_LOWEST, _HIGHEST = 228, 52  # Q8 cosines of the turn in `_LAG` rows, at 0.3 and 0.87 of the power frequency
_PURE = 4  # a sinusoid must leave unexplained less than its own power over this
_FAINT = 8  # an rms of the current's peak to peak over this is ringing of about a fiftieth of the current


def allow_for_bank(
    answer: "Answer | None", capture: Capture, rows: "tuple[int, int]", config: "LocatorSettings"
) -> str:
    """Widen the answer if the fault may lie past a bank. Returns a warning's code, or "" if there is no bank."""
    bank = config["bank"]
    is_declared = bank or "behind_bank" in config
    if not (is_declared or _rings(capture, rows)):
        return ""
    hidden = config.get("behind_bank", 0 if bank and bank["after"] < len(config["sections"]) else MOST_COMPENSATION)
    # The bank's ringing makes it seem larger than it is, at times.
    if answer and hidden and answer.distance < ONE < answer.high + min(hidden + (hidden >> 2), MOST_COMPENSATION):
        answer.cover(ONE, (ONE, ONE + (answer.width >> 1)))
        answer.limit = "past_bank"
    return "series_capacitor" if is_declared else "subsynchronous"


def _rings(capture: Capture, rows: "tuple[int, int]") -> bool:
    first = rows[0] + DELAY
    count = min(rows[1] - DELAY - first - N - _SMOOTHED, _MOST_ROWS)
    if count < _FEWEST_ROWS:
        return False
    currents, rest, sums = capture.channels[IA : IA + 3], array("i", range(count)), array("i", (0, 0, 0))
    size = max(excursion(current, first, rows[1]) for current in currents)
    for current in currents:
        shift = _what_does_not_repeat(rest, current, first, count)  # type: ignore[arg-type]
        _correlate(sums, rest, count, shift)
        square, cross, around = sums
        # A sinusoid obeys x(t - d) + x(t + d) = 2 cos(w d) x(t).
        is_pure = _PURE * (around * square - cross * cross) < square * square
        is_clear = square << 2 * shift > (count - 2 * _LAG) * (size // _FAINT) ** 2
        if is_pure and is_clear and _HIGHEST * square < cross << 7 < _LOWEST * square:
            return True
    return False


@kernel
def _what_does_not_repeat(rest: ptr32, samples: ptr16, first: int, count: int) -> int:
    """The change in a cycle, which leaves out the harmonics; less that just before, which leaves out an offset.

    The sums smooth away the line's own ringing. Returns the shift that brings every value within 2**10.
    """
    shift = 0
    for k in range(count):
        total = 0
        for j in range(_SMOOTHED):
            row = first + k + j
            change = ((samples[row + N] & 0xFFFF) ^ 0x8000) - ((samples[row] & 0xFFFF) ^ 0x8000)
            total += change if 2 * j >= _SMOOTHED else 0 - change
        rest[k] = total
        while abs(total) >> shift >= 1024:
            shift += 1
    return shift


@kernel
def _correlate(sums: ptr32, rest: ptr32, count: int, shift: int) -> None:
    """Each sum is within 2**29."""
    square = cross = around = 0
    for k in range(_LAG, count - _LAG):
        now, beside = rest[k] >> shift, (rest[k - _LAG] + rest[k + _LAG]) >> shift
        square += now * now
        cross += now * beside
        around += beside * beside
    sums[0], sums[1], sums[2] = square, cross, around
