"""What arrived at one end: the first front, and how sharply the waves rise again after it."""

from dataclasses import dataclass

import numpy as np

from host_sim.records.record import Analog, Record
from host_sim.settings.waves import Phases
from host_sim.waves import channels
from host_sim.waves.route import Floats

FRONT_US = 2  # each half of the differentiator-smoother that times a front
WIDTHS_US = (0.5, 2, 8)  # those that look for reflections, which the line has smoothed by an unknown amount
BURST_US = 100  # a fault's front rings for about this long, and a spike of interference does not
ARRIVED, FOOT = 0.2, 0.05  # of a front's height
ABOVE_NOISE = 5  # times its usual level, which noise alone does not reach
CLEAR = 15  # a front stands this many times above what came just before it
RISE_US, BEFORE_US = 10, 30  # a reflection is a rise of the energy in the one over that in the other


@dataclass(frozen=True)
class Front:
    """`rise_us` runs from its foot to its first peak. `contrast` is its height over the noise just before it."""

    index: int
    time_us: float  # from the record's first sample
    rise_us: float
    contrast: float

    @property
    def is_clear(self) -> bool:
        return self.contrast >= CLEAR


@dataclass(frozen=True)
class End:
    """The arrays run along `lags_us`, from the first front.

    `wave` is the aerial mode in which that front is largest, and positive. `onset` is the logarithm of the factor by
    which the waves grow at each lag, and `sign` is positive where they then step the same way as at the first front.
    """

    record: Record
    names: list[str]
    is_far: bool
    front: Front
    lags_us: Floats
    wave: Floats
    onset: Floats
    sign: Floats

    def at(self, curve: Floats, lags_us: Floats | float) -> Floats:
        return np.asarray(np.interp(lags_us, self.lags_us, curve, 0, 0))


def end_of(record: Record, given: Phases | None, is_far: bool, longest_us: float) -> End:
    """From the set of channels with the clearest front, until `longest_us` after it."""
    channels.require_waves(record)
    step_us = 1e6 * float(record.times_s[-1]) / (len(record.times_s) - 1)
    found = channels.sets(record, given, "remote_" * is_far + "channels")
    front, phases = max(((_first_front(one, step_us), one) for one in found), key=lambda pair: pair[0].contrast)
    first = max(front.index - _samples(BURST_US, step_us), 0)
    modes = _aerial(phases)[:, first : front.index + _samples(longest_us + BURST_US, step_us)]
    lags_us = (np.arange(modes.shape[1], dtype=np.float64) + first - front.index) * step_us
    steps = _steps(modes, _samples(max(WIDTHS_US), step_us))
    heading = steps[:, front.index - first]
    heading = heading / (np.linalg.norm(heading) or 1)
    wave = heading @ modes
    onset = np.mean([_onset(modes, _samples(width_us, step_us), step_us) for width_us in WIDTHS_US], axis=0)
    onset[lags_us < BEFORE_US / 2] = 0  # the first front itself
    return End(record, [c.name for c in phases], is_far, front, lags_us, wave - wave[0], onset, heading @ steps)


def _samples(time_us: float, step_us: float) -> int:
    return max(1, round(time_us / step_us))


def _aerial(phases: list[Analog]) -> Floats:
    """The phases without their ground mode, which is slower, and whose speed depends on the soil."""
    values = np.array([channel.values for channel in phases], np.float64)
    for row in values:
        if (holes := np.isnan(row)).any():
            row[holes] = 0 if holes.all() else np.interp(np.flatnonzero(holes), np.flatnonzero(~holes), row[~holes])
    return np.asarray(values - values.mean(axis=0))


def _means(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Along the last axis: the mean of the `count` samples before each, and of as many from it on."""
    sums = np.cumsum(np.pad(values, [(0, 0)] * (values.ndim - 1) + [(count + 1, count)], "edge"), axis=-1)
    means = (sums[..., count:] - sums[..., :-count]) / count
    return means[..., : values.shape[-1]], means[..., count : count + values.shape[-1]]


def _steps(modes: Floats, count: int) -> Floats:
    """A differentiator-smoother: it turns a step into a peak of the same height."""
    before, after = _means(modes, count)
    return after - before


def _first_front(phases: list[Analog], step_us: float) -> Front:
    energy = (_steps(_aerial(phases), _samples(FRONT_US, step_us)) ** 2).sum(axis=0)
    size, burst = np.sqrt(energy), _samples(BURST_US, step_us)
    lasting = _means(energy, burst)[1]
    quiet = np.quantile(lasting[::burst], 0.1)
    start = int(np.argmax(lasting >= max(ARRIVED**2 * lasting.max(), ABOVE_NOISE * quiet)))
    near = size[start : start + 2 * burst]
    height = float(near.max())
    index = start + int(np.argmax(near >= ARRIVED * height))
    before = size[max(index - 2 * burst, 0) : index]
    if len(before) < burst or not height:
        return Front(index, index * step_us, BURST_US, 0)
    noise = max(float(np.median(before)), height / 1e4)
    foot = index - len(before) + int(np.argmax(np.append(before, np.inf) > max(FOOT * height, ABOVE_NOISE * noise)))
    peak = index + int(np.argmax(np.diff(size[index : index + burst], append=0) < 0))
    early = (size[index] - ARRIVED * height) / max(size[index] - size[index - 1], 1e-3 * height)
    skew_us = 1e6 * float(np.mean([channel.skew_s for channel in phases]))
    time_us = (index - min(float(early), 1)) * step_us + skew_us
    return Front(index, time_us, max(peak - foot, 1) * step_us, height / noise)


def _onset(modes: Floats, count: int, step_us: float) -> Floats:
    energy = (_steps(modes, count) ** 2).sum(axis=0)
    energy = np.pad(energy, (count, 0), "edge")[:-count]  # so that it rises when the front arrives, and not before
    energy += 1e-6 * energy.max() + 1e-30  # a rise out of nothing is no clearer than one out of a recorder's noise
    after, before = _means(energy, _samples(RISE_US, step_us))[1], _means(energy, _samples(BEFORE_US, step_us))[0]
    return np.asarray(np.maximum(np.log(after / before) / 2, 0))
