"""One end's samples, carried along the line by its differential equations. Waves are lists of Q8 counts."""

from firmware.core.capture import Capture
from firmware.core.fixed import BITS, ONE, PI, SQRT3, Complex, div, mul
from firmware.core.frame import IA, SAMPLES_PER_CYCLE, VA
from firmware.locate.line import ENTRIES, Line, Stretch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.settings import Pair

    Wave = list[int]
    Waves = list[Wave]  # of the three phases

FRACTION_BITS = 8
REACH = 8  # rows: how far the smoothing and the slopes let a sample act
ROWS_PER_RADIAN = SAMPLES_PER_CYCLE * ONE * ONE // (2 * PI)

_SMOOTHING = (1, 2, 3, 4, 5, 5, 5, 4, 3, 2, 1)  # its zeros lie about the fifth and seventh harmonics
_OPEN_ROWS = 8
_OPEN_SHARE = 50  # a pole is open when its current stays under its earlier peak over this


def _padded(wave: "Sequence[int]", rows: int) -> "Wave":
    return [wave[0]] * rows + list(wave) + [wave[-1]] * rows


def _smoothed(samples: "Sequence[int]", gain: int) -> "Wave":
    padded, total = _padded(samples, len(_SMOOTHING) >> 1), [0] * len(samples)
    for lag, weight in enumerate(_SMOOTHING):
        total = [so_far + weight * sample for so_far, sample in zip(total, padded[lag:])]
    gain //= sum(_SMOOTHING)
    return [value * gain >> (BITS - FRACTION_BITS) for value in total]


def slope(wave: "Wave") -> "Wave":
    """The derivative for a radian of the nominal frequency, within 1e-4 at that frequency."""
    p, gain = _padded(wave, 2), ROWS_PER_RADIAN // 12
    return [(8 * (d - b) + a - e) * gain >> BITS for a, b, d, e in zip(p, p[1:], p[3:], p[4:])]


def _integral(wave: "Wave") -> "Wave":
    """Over radians, and with no mean."""
    totals, total = [], 0
    for value in wave:
        totals.append(total + (value >> 1))
        total += value
    mean = sum(totals) // len(totals)
    return [div(total - mean, ROWS_PER_RADIAN) for total in totals]


def less(waves: "Waves", others: "Waves", factor: int = ONE) -> "Waves":
    return [[a - (b * factor >> BITS) for a, b in zip(wave, other)] for wave, other in zip(waves, others)]


def drop(stretch: Stretch, currents: "Waves") -> "Waves":
    """R i + L di/dt for a whole unit of length."""
    rows = list(zip(*(currents + [slope(current) for current in currents])))
    drops = []
    for phase in range(3):
        entries = ENTRIES[3 * phase : 3 * phase + 3]
        ra, rb, rc, xa, xb, xc = (stretch.impedances[2 * entry + part] for part in (0, 1) for entry in entries)
        drops.append([(ra * a + rb * b + rc * c + xa * d + xb * e + xc * f) >> BITS for a, b, c, d, e, f in rows])
    return drops


def _charging(stretch: Stretch, voltages: "Waves") -> "Waves":
    """C dv/dt for a whole unit of length."""
    slopes, between = [slope(voltage) for voltage in voltages], (stretch.b0 - stretch.b1) // 3
    common = [(a + b + c) * between for a, b, c in zip(*slopes)]
    return [[(own * stretch.b1 + shared) >> BITS for own, shared in zip(each, common)] for each in slopes]


class End:
    """`gains` (Q24) turn the capture's volts and amperes into local counts. `last` is the first row of no use.

    Of the instruments' `corrections` only the sizes are applied; the fit finds the angles.
    """

    def __init__(self, capture: Capture, line: Line, gains: "Sequence[int]", corrections: "list[Pair]") -> None:
        sizes = [abs(Complex(*pair)) for pair in corrections] or [ONE] * 6
        self.voltages, currents = (
            [_smoothed(capture.channels[group + k], mul(gain, sizes[group + k])) for k in range(3)]
            for group, gain in zip((VA, IA), gains)
        )
        self._currents = less(currents, [_integral(voltage) for voltage in self.voltages], -line.reactors[0].imag)
        self._line = line
        self.inception, self.spliced = capture.inception, capture.spliced
        self.last = min(_opening(capture.channels[IA + k], capture.inception) for k in range(3)) - (REACH >> 1)

    def carried(self, x: int) -> "tuple[Waves, Waves, Stretch]":
        """The voltages and currents at x, and the stretch there. Each stretch is two T sections, to third order."""
        voltages, currents, stretches = self.voltages, self._currents, self._line.stretches
        for number, stretch in enumerate(stretches, 1):
            length = x if number == len(stretches) else min(x, stretch.length)
            for shunt in length // 6, length * 2 // 3:
                currents = less(currents, _charging(stretch, voltages), shunt)
                voltages = less(voltages, drop(stretch, currents), length >> 1)
            currents = less(currents, _charging(stretch, voltages), length // 6)
            x -= length
            if not x:
                break
        return voltages, currents, stretch


def _opening(current: "Sequence[int]", inception: int) -> int:
    """The row at which a pole opens, after which VTs on the bus no longer see the line; or near the last row."""
    peak = quiet = 0
    for row in range(inception, len(current)):
        peak = max(peak, abs(current[row]))
        quiet = quiet + 1 if _OPEN_SHARE * abs(current[row]) < peak else 0
        if quiet == _OPEN_ROWS:
            return row - _OPEN_ROWS + 1
    return len(current) - REACH


def sampled(wave: "Wave", rows: "list[int]", shift: int) -> "Wave":
    """The wave at each of these rows plus a Q24 shift, on a parabola through the nearest three."""
    whole = (shift + (ONE >> 1)) >> BITS
    part = shift - (whole << BITS)
    square = mul(part, part)
    before, at, after = (square - part) >> 1, ONE - square, (square + part) >> 1
    return [(before * wave[k + whole - 1] + at * wave[k + whole] + after * wave[k + whole + 1]) >> BITS for k in rows]


def aerial(waves: "Waves") -> "Waves":
    """Clarke's two aerial modes, which owe nothing to the soil or to a parallel circuit."""
    over_root3 = SQRT3 // 3
    return [
        [(2 * a - b - c) // 3 for a, b, c in zip(*waves)],
        [(b - c) * over_root3 >> BITS for _, b, c in zip(*waves)],
    ]
