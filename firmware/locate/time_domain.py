"""Location from both ends' samples, for a fault whose phasors are not steady.

Whatever the waveforms, v - R i - L di/dt carried from either end is one voltage at the fault, sample by sample. Least
squares on the aerial modes gives the place and the offset between the clocks. It also fits the errors of the far
instruments and of the line's impedance, each held towards zero by its tolerance.
"""

from firmware.core.capture import Capture
from firmware.core.fixed import BITS, HALF, ONE, Complex, clamp, div, isqrt, mul, solve, sqrt
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.locate.answer import Answer
from firmware.locate.ends import Verdict, gram, inner, reactive_allowance, refusal
from firmware.locate.line import line_of
from firmware.locate.loop import Loop
from firmware.locate.waves import FRACTION_BITS, REACH, ROWS_PER_RADIAN, End, aerial, drop, less, sampled, slope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings
    from firmware.locate.waves import Wave, Waves

_FEWEST_ROWS = 10
_LOAD_ROWS = 2 * SAMPLES_PER_CYCLE
_PASSES = 5
_SETTLED = ONE // 1000
_INDEPENDENT = 6  # the misfit is mostly of the power frequency, so its rows are worth only so many equations
_LEAST_MISFIT = 2000  # the nominal voltage over this
_SMALL_CHANGE = 20  # of the nominal voltage: a misfit is not judged against less
_WELL_ALIGNED = ONE // 10
_MISMATCHED = ONE * 9 // 20  # a fault of another type leaves well over half
_VAGUE = ONE // 5  # a misfit that leaves this much doubt each way is of another fault
_OFF_THE_LINE = ONE // 10
_OTHER_CYCLES = (0, 1, -1, 2, -2, 3, -3, 4, -4)  # by which the ends may disagree on when a growing fault began
_OTHER_ROWS = (0, 3, -3, 6, -6)  # the same, when there is no load to give the clocks' angle


def _flat(waves: "Waves") -> "Wave":
    return [value for wave in waves for value in wave]


def _energy(waves: "Waves") -> int:
    return sum(inner(wave, wave) for wave in waves)


class _Side:
    """One end carried to x, on its own clock. What is in modes has Clarke's two aerial ones, not three phases."""

    def __init__(self, end: End, x: int) -> None:
        self.voltages, self.currents, stretch = end.carried(x)
        self.drops = less(end.voltages, self.voltages)
        self.bus_modes, self.voltage_modes, self.drop_modes = (
            aerial(end.voltages),
            aerial(self.voltages),
            aerial(self.drops),
        )
        self.gradient_modes = aerial(drop(stretch, self.currents))


class _Place:
    def __init__(self, ends: "tuple[End, End]", x: int) -> None:
        self.x = x
        self.ends = ends
        self.near, self.far = _Side(ends[0], x), _Side(ends[1], ONE - x)
        self.far_slopes = [[slope(wave) for wave in modes] for modes in (self.far.voltage_modes, self.far.drop_modes)]


class _Trial:
    """One place, with the far end's rows `shift` (Q24) after the local ones. `load` rows come before `fault` rows.

    Where a capture is spliced, each end's load lies before its own inception, whichever cycles of the fault it kept.
    The load's shift is then `skipped` less.
    """

    def __init__(self, place: _Place, shift: int, skipped: int, loaded: bool, config: "LocatorSettings") -> None:
        self.place, self.shift, self.skipped, self._config = place, shift, skipped, config
        near, far = place.ends
        whole, load_whole = shift >> BITS, (shift - skipped) >> BITS
        first = near.inception
        if near.spliced or far.spliced or not loaded:
            first = max(first, far.inception - whole) + REACH
        end_of_load = min(near.inception - REACH, near.last, far.last - load_whole - 2)
        start_of_load = max(REACH, REACH - load_whole, end_of_load - _LOAD_ROWS)
        self.load = list(range(start_of_load, end_of_load)) if loaded else []
        self.fault = list(range(max(REACH, REACH - whole, first), min(near.last, far.last - whole - 2)))
        self._rows = self.load + self.fault
        self.usable = len(self.fault) >= _FEWEST_ROWS

    def _here(self, waves: "Waves") -> "Waves":
        return [[wave[k] for k in self._rows] for wave in waves]

    def _there(self, waves: "Waves") -> "Waves":
        before = self.shift - self.skipped
        return [sampled(wave, self.load, before) + sampled(wave, self.fault, self.shift) for wave in waves]

    def _change(self, waves: "Waves") -> "Waves":
        """The fault's rows, less the load's last cycle."""
        count = len(self.load)
        if count < SAMPLES_PER_CYCLE:
            return [wave[count:] for wave in waves]
        lags = [count - 1 - (self.load[-1] - row) % SAMPLES_PER_CYCLE for row in self.fault]
        return [[value - wave[lag] for value, lag in zip(wave[count:], lags)] for wave in waves]

    def _into_fault(self, near: "Waves", far: "Waves") -> "Waves":
        return less(self._here(near), self._there(far), -ONE)

    def _columns(self) -> "list[Wave]":
        """What a unit of each unknown takes from the gap between the two voltages; and last, that gap."""
        near, far, slopes = self.place.near, self.place.far, self.place.far_slopes
        far_drop = self._there(far.drop_modes)
        columns = (
            self._into_fault(near.gradient_modes, far.gradient_modes),  # the place
            self._there(slopes[0]),  # the clocks' angle
            self._there(far.bus_modes),  # the far VTs' ratio
            far_drop,  # the far CTs' ratio
            self._there(slopes[1]),  # and their angle
            less(self._here(near.drop_modes), far_drop),  # the line's impedance
            less(self._here(near.voltage_modes), self._there(far.voltage_modes)),
        )
        return [_flat(column) for column in columns]

    def fit(self) -> None:
        """Sets `steps` to the unknowns, the place's `doubt`, and `misfit` as a share of the change in voltage."""
        tolerance, columns = self._config["tolerance"], self._columns()
        normal = gram(columns)
        doubts = [0, 0] + [
            size + 256 for size in (tolerance["vt"], tolerance["ct"], tolerance["angle"], tolerance["z1"])
        ]
        nominal = self._config["nominal_voltage"] >> (BITS - FRACTION_BITS)
        least = len(columns[0]) * (nominal // _LEAST_MISFIT + 1) ** 2
        rest = 0
        for _ in range(4):
            variance = (rest + least) // _INDEPENDENT
            rows = [row + [variance * ONE * (k == 0)] for k, row in enumerate(normal[:-1])]
            for k in range(2, len(rows)):
                rows[k][k] += 2 * variance * ONE * ONE // doubts[k] ** 2  # each is the difference of two tolerances
            solved = solve(rows)
            self.steps = [row[0] for row in solved]
            mixture = self.steps + [-ONE]
            rest = inner(mixture, [inner(mixture, row) for row in normal]) >> (2 * BITS)
        self.doubt = 2 * isqrt(solved[0][1]) if normal[0][0] else ONE
        left = [columns[-1]]
        for step, column in zip(self.steps, columns):
            left = less(left, [column], step)
        count, floor = len(self._rows), len(self.fault) * (nominal // _SMALL_CHANGE) ** 2
        change = _energy(self._change(self._here(self.place.near.voltage_modes)))
        self.misfit = sqrt(div(_energy(self._change([left[0][:count], left[0][count:]])), change + floor))

    def passes_through(self) -> bool:
        current, far_current = self.place.near.currents, self.place.far.currents
        drawn, arriving = self._change(self._into_fault(current, far_current)), self._change(self._here(current))
        return len(self.load) >= SAMPLES_PER_CYCLE and 36 * _energy(aerial(drawn)) < _energy(aerial(arriving))

    def fault_path(self, loop: Loop) -> "tuple[int, int, int]":
        """The fault's resistance; and the peaks of its voltage in quadrature and of the drop to it, in Q24 counts."""
        near = self.place.near
        current, far_current = near.currents, self.place.far.currents
        amps = _flat(_across(loop, self._change(self._into_fault(current, far_current))))
        slopes = [[slope(wave) for wave in waves] for waves in (current, far_current)]
        rates = _flat(_across(loop, self._change(self._into_fault(slopes[0], slopes[1]))))
        volts, drops = (
            _flat(_across(loop, [[wave[k] for k in self.fault] for wave in waves]))
            for waves in (near.voltages, near.drops)
        )
        (ohms,), (reactance,) = solve([[inner(a, b) for b in (amps, rates, volts)] for a in (amps, rates)])
        peaks = [isqrt(2 * inner(wave, wave) // len(wave)) << (BITS - FRACTION_BITS) for wave in (rates, drops)]
        return ohms * (2 if len(loop.phases) == 2 else 1), mul(abs(reactance), peaks[0]), peaks[1]


def _across(loop: Loop, waves: "Waves") -> "Waves":
    if loop.balanced:
        return aerial(waves)
    first = [waves[loop.phases[0]]]
    return first if loop.to_ground else less(first, [waves[loop.phases[1]]])


def time_domain(
    captures: "tuple[Capture, Capture]",
    gains: "tuple[int, int]",
    sync: "Complex | None",
    speed: int,
    loop: Loop,
    config: "LocatorSettings",
) -> Verdict:
    """`gains` turn the far end's volts and amperes into local counts. `sync` is the clocks' angle by the load."""
    line = line_of(config, ONE, False)
    near = End(captures[0], line, (ONE, ONE), config.get("corrections", []))
    ends = near, End(captures[1], line.turned(), gains, config.get("remote_corrections", []))
    is_spliced, shifts = captures[0].spliced or captures[1].spliced, _shifts(ends, sync, speed)
    middle = _Place(ends, HALF)
    verdict, least = None, None
    for number, shift in enumerate(shifts):
        trial = _Trial(middle, shift, shift - shifts[0] if is_spliced else 0, bool(sync), config)
        if not trial.usable or (number and len(trial.fault) < SAMPLES_PER_CYCLE):
            continue
        if trial.passes_through():
            return Verdict(warning="through_current")
        trial, x = _refined(trial, bool(sync), config)
        found = _verdict(trial, x, loop, config)
        found.window = [captures[0].start + trial.fault[0], captures[0].start + trial.fault[-1] + 1]
        if found.answer and (least is None or 3 * trial.misfit < 2 * least):
            verdict, least = found, trial.misfit
            if least < _WELL_ALIGNED:
                break
        verdict = verdict or found
    return verdict or Verdict(warning="remote_unused")


def _shifts(ends: "tuple[End, End]", sync: "Complex | None", speed: int) -> "list[int]":
    """The inceptions align the clocks to a few rows, and the load to a fraction of one, but not which cycle it is."""
    shift = (ends[1].inception - ends[0].inception) * ONE
    if not sync:
        return [shift + rows * ONE for rows in _OTHER_ROWS]
    shift += div(mul(sync.phase(), ROWS_PER_RADIAN), speed)
    return [shift + div(cycles * SAMPLES_PER_CYCLE * ONE, speed) for cycles in _OTHER_CYCLES]


def _refined(trial: _Trial, loaded: bool, config: "LocatorSettings") -> "tuple[_Trial, int]":
    """The last trial of Gauss and Newton's iteration, and the place that it points to."""
    for left in range(_PASSES, -1, -1):
        trial.fit()
        x = clamp(trial.place.x + trial.steps[0], -HALF, ONE + HALF)
        turn = clamp(trial.steps[1], -HALF, HALF)
        is_hopeless = left < _PASSES and (trial.misfit > ONE or _is_off_line(trial, x))
        if not left or is_hopeless or max(abs(trial.steps[0]), abs(turn) >> 2) < _SETTLED:
            break
        shift = trial.shift + mul(turn, ROWS_PER_RADIAN)
        better = _Trial(_Place(trial.place.ends, x), shift, trial.skipped, loaded, config)
        if not better.usable:
            break
        trial = better
    return trial, x


def _is_off_line(trial: _Trial, x: int) -> bool:
    return abs(x - HALF) > HALF + _OFF_THE_LINE + trial.doubt


def _verdict(trial: _Trial, x: int, loop: Loop, config: "LocatorSettings") -> Verdict:
    fits_anywhere = trial.misfit > _WELL_ALIGNED and trial.doubt > _VAGUE
    if trial.misfit > _MISMATCHED or fits_anywhere or _is_off_line(trial, x):
        return refusal("fault", trial.misfit, ONE)
    ohms, reactive, drop = trial.fault_path(loop)
    if reactive > reactive_allowance(drop, config) * (6 if config["mutual"] else 3) >> 1:
        return refusal("resistance", reactive, config["nominal_voltage"])
    limit = "disagreement" if trial.misfit > _WELL_ALIGNED >> 2 else "instruments"
    return Verdict(Answer("time_domain", x, (x - trial.doubt, x + trial.doubt), ohms, limit))
