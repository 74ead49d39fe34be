"""Finds the channel of a feeder's core-balance CT, and checks it against the sum of the phases."""

import numpy as np

from host_sim.errors import Doubt
from host_sim.records.channels.choice import CURRENTS, Choice
from host_sim.records.channels.names import CURRENT, signals
from host_sim.records.channels.survey import to_primary
from host_sim.records.record import Analog, Record

_BESIDE = 2  # channels from the phases: farther off, a residual may be another bay's
_SURE = 0.8  # the correlation from which two signals are one current
_LIKE = 1.5  # and the factor within which their sizes should then agree


def beside(choice: Choice, is_declared: bool) -> int | None:
    """The residual current that stands next to the three phases, unless their sum shows that it is another's."""
    phases = [choice.numbers[key] for key in CURRENTS if key in choice.numbers]
    found = [s.number for s in signals(choice.record.analog) if s.kind == CURRENT and s.is_residual]
    near = [n for n in found if phases and (0 < n - max(phases) <= _BESIDE or len(found) == 1)]
    if not near or len(phases) < len(CURRENTS):
        return near[0] if near else None
    total = _total(choice.record, dict.fromkeys(phases, 1.0))
    channel, phase = (choice.record.analog[n - 1] for n in (near[0], phases[0]))
    if channel.primary != channel.secondary:  # with their ratio it is the phase CTs' own return, and has their errors
        is_computed = channel.primary == phase.primary
    else:
        is_computed = not is_declared and np.abs(_values(channel) - total).max() <= 2 * phase.step * to_primary(phase)
    gain = _gain(_values(channel), total)
    is_alike = gain is None or 1 / _LIKE < (abs(gain) if is_declared else gain) < _LIKE
    return near[0] if is_alike and not is_computed else None


def doubts(record: Record, residual: dict[int, float], phases: dict[int, float]) -> list[str]:
    """Each sum is of weights by channel number. A reversed CT would trip for every other feeder's fault."""
    gain = _gain(_total(record, residual), _total(record, phases))
    if gain is None or gain > 0:
        return []
    return [Doubt('the core-balance CT is reversed against the phases: check it, or set invert = ["i_residual"]')]


def _values(channel: Analog) -> np.ndarray:
    return np.asarray(np.nan_to_num(channel.values) * to_primary(channel))


def _total(record: Record, weights: dict[int, float]) -> np.ndarray:
    return np.asarray(np.sum([weight * _values(record.analog[n - 1]) for n, weight in weights.items()], axis=0))


def _gain(residual: np.ndarray, total: np.ndarray) -> float | None:
    """The residual over the sum, or None if the sum is mostly the phase CTs' noise and errors."""
    residual, total = residual - residual.mean(), total - total.mean()
    product = float(residual @ total)
    return product / float(total @ total) if product**2 > _SURE**2 * (residual @ residual) * (total @ total) else None
