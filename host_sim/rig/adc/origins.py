"""Tells from the waveforms what was done to them before they were recorded."""

import math

import numpy as np

from firmware.core.frame import SAMPLES_PER_CYCLE
from host_sim.errors import Doubt
from host_sim.records.channels.choice import CURRENTS, VOLTAGES
from host_sim.records.frequency import blocks
from host_sim.rig.adc.frontend import Signals
from host_sim.rig.adc.resample import Floats

_ROUNDING_STEPS = 1.6  # three roundings come to a step and a half
_FLOAT_STEP = 1e-6  # of the peak, for values that were not stored as counts
_NOISY_STEPS = 2  # noise that independent channels could not hide in their sum
_GROUND_SHARE = 0.1  # of the phases' peak: a residual that shows a ground fault

_FASTEST_FILTERED = 16.5  # samples a cycle
_ONSET = 0.05  # of the largest change of current
_GRADUAL = 0.57  # the first half cycle's share of the settled change: about 1 unfiltered, and 0.1 to 0.5 filtered
_DEAD_V = 1.0
_DEAD_SHARE = 0.003  # of nominal


def has_computed_current(signals: Signals) -> bool:
    """Whether the recorder took one current as minus the sum of the others.

    Three real CTs leave their noise in the sum, and carry a residual when the voltages show a ground fault.
    """
    if not _sums_to_zero(signals, CURRENTS):
        return False
    peaks = [np.abs(signals.values[role]).max() for role in CURRENTS]
    is_unbalanced = min(peaks) < (1 - _GROUND_SHARE) * max(peaks)
    return _is_noisy(signals, CURRENTS) or (
        is_unbalanced and "va" in signals.values and _has_residual(signals, VOLTAGES)
    )


def computed_voltage_warnings(signals: Signals) -> list[str]:
    """Voltages worked out from two VTs between phases have lost their zero sequence."""
    if not (_sums_to_zero(signals, VOLTAGES) and _has_residual(signals, CURRENTS) and _sags(signals)):
        return []
    return [
        Doubt(
            "the three voltages add up to zero even in a ground fault, so they were worked out from voltages between "
            "phases, and the distance to a single-phase fault is not valid"
        )
    ]


def _recorded(signals: Signals, roles: tuple[str, ...]) -> tuple[Floats, float]:
    """The three phases as the file has them, and the size of their rounding."""
    values = np.nan_to_num([signals.channels[role].values for role in roles])
    return values, max(_FLOAT_STEP * float(np.abs(values).max()), *(signals.channels[role].step for role in roles))


def _sums_to_zero(signals: Signals, roles: tuple[str, ...]) -> bool:
    values, step = _recorded(signals, roles)
    return bool(np.abs(values.sum(axis=0)).max() <= _ROUNDING_STEPS * step < 0.02 * np.abs(values).max())


def _is_noisy(signals: Signals, roles: tuple[str, ...]) -> bool:
    """A difference of high order leaves the noise, times a known gain, if there are enough samples a cycle."""
    values, step = _recorded(signals, roles)
    order = 8
    if values.shape[1] < 4 * order or _samples_a_cycle(signals) < _FASTEST_FILTERED:
        return False
    noise = np.median(np.abs(np.diff(values[:, :4000], order))) / math.sqrt(math.comb(2 * order, order))
    return bool(noise > _NOISY_STEPS * step)


def _samples_a_cycle(signals: Signals) -> float:
    return 1 / (signals.frequency_hz * float(np.quantile(np.diff(signals.times_s[:4000]), 0.1)))


def _has_residual(signals: Signals, roles: tuple[str, ...]) -> bool:
    values = np.array([signals.values[role] for role in roles])
    return bool(np.abs(values.sum(axis=0)).max() > _GROUND_SHARE * np.abs(values).max())


def _sags(signals: Signals) -> bool:
    """Whether the voltages ever change from one cycle to the next. Those of an ideal source have no residual either."""
    frames = signals.segments[0]
    values = np.array([signals.values[role][frames.start : frames.stop] for role in VOLTAGES])
    change = np.abs(values[:, SAMPLES_PER_CYCLE:] - values[:, :-SAMPLES_PER_CYCLE]).max(initial=0)
    return bool(change > 0.02 * np.abs(values).max())


def is_prefiltered(signals: Signals) -> bool:
    """Whether a relay's one-cycle filter has been at the record, by how a fault's current sets in.

    A fault's current is at full size within its first half cycle, or beyond it with an offset. A filter lets it grow
    evenly over a whole cycle.
    """
    if _samples_a_cycle(signals) > _FASTEST_FILTERED:
        return False
    for frames in signals.segments:
        currents = np.array([signals.values[role][frames.start : frames.stop] for role in CURRENTS])
        recorded = signals.times_s * signals.frequency_hz * SAMPLES_PER_CYCLE - frames.start
        if (share := _first_share(currents, recorded)) is not None:
            return share < _GRADUAL
    return False


def _first_share(currents: Floats, recorded: Floats) -> float | None:
    """The first disturbance's rms change in its first half cycle, over that in its second cycle.

    Only the frames of the `recorded` samples are looked at, since interpolation rings ahead of a sudden change.
    """
    cycle, frames = SAMPLES_PER_CYCLE, np.arange(currents.shape[1])
    recorded = recorded[(recorded >= cycle) & (recorded <= frames[-1])]
    if not len(recorded):
        return None

    def change(at: Floats, cycles: int) -> Floats:
        rows = [np.interp(at, frames, phase) - np.interp(at - cycles * cycle, frames, phase) for phase in currents]
        size: Floats = np.linalg.norm(rows, axis=0)
        return size

    steps = change(recorded, 1)
    if steps.max() < 0.2 * np.abs(currents).max():
        return None
    large = recorded[np.argmax(steps > 0.5 * steps.max())]
    drift = np.median(steps[recorded < large - cycle]) if recorded[0] < large - cycle else 0
    onset = recorded[np.argmax((recorded >= large - cycle) & (steps > _ONSET * steps.max() + 1.5 * drift))]
    since = (recorded - onset) / cycle
    first, second = recorded[(since >= 0) & (since < 0.49)], recorded[(since >= 0.99) & (since < 1.49)]
    if not len(second):
        return None
    return math.sqrt(np.mean(change(first, 1) ** 2) / (np.mean(change(second, 2) ** 2) + 1e-30))


def has_no_voltage(signals: Signals, nominal_peak_v: float) -> bool:
    """Whether the voltage channels hold only noise or hum. `nominal_peak_v` is 0 if it is not known."""
    peak_v = max(float(np.abs(signals.values[role]).max()) for role in VOLTAGES)
    if peak_v < max(_DEAD_V, _DEAD_SHARE * nominal_peak_v):
        return True
    if nominal_peak_v and peak_v > 0.2 * nominal_peak_v:
        return False
    found = blocks(signals.times_s, [signals.channels[role].values for role in VOLTAGES])
    return len(found.is_pure) >= 3 and not found.is_pure.any()
