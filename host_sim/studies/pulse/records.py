"""Pulse responses to and from COMTRADE records."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.pulse.acquire import FRACTION_BITS, LEAD_CONVERSIONS
from host_sim.errors import InputError
from host_sim.records.record import Analog, Record
from host_sim.studies.pulse.feeder import Feeder

MIN_RATE_HZ = 50_000
MAX_RATE_HZ = 1_600_000  # a faster record is averaged down to this
LEAD_S = 400e-6  # the most that is kept before the pulse
_VOLTS_PER_STEP = 10 / (32768 << FRACTION_BITS)
_LARGEST = 1 << 20


@dataclass(frozen=True)
class Responses:
    """As the firmware takes them: integers on one scale, of one length, with the pulse at the same sample."""

    healthy: list[int]
    faulted: list[int]
    rate_hz: float
    after_pulse_s: float


def to_record(samples: list[int], feeder: Feeder, station: str) -> Record:
    """A measured response, in volts at the converter, at its interleaved rate, with the trigger at the pulse."""
    injector = feeder.injector
    times_s = np.arange(len(samples)) / (injector.rate_hz * injector.interleave)
    channel = Analog("Pulse response", "V", np.array(samples) * _VOLTS_PER_STEP, "AB", step=_VOLTS_PER_STEP)
    trigger_s = LEAD_CONVERSIONS / injector.rate_hz
    return Record(station, feeder.frequency_hz, times_s, [channel], [], station, "microrelay", trigger_s=trigger_s)


def responses(healthy: Record, faulted: Record, listening_s: float, channel: str | None = None) -> Responses:
    """Line the two records up by their triggers, and keep `listening_s` after the pulse."""
    rate_hz = _rate_hz(healthy)
    if not math.isclose(_rate_hz(faulted), rate_hz, rel_tol=1e-4):
        raise InputError(
            faulted.source, f"it has {_rate_hz(faulted):g} samples a second, and the other has {rate_hz:g}"
        )
    before, after = _channel(healthy, channel), _channel(faulted, channel)
    if (before.unit, before.is_secondary) != (after.unit, after.is_secondary):
        raise InputError(faulted.source, "its channel is not in the same units as the healthy record's")
    late = round(((faulted.trigger_s or 0) - (healthy.trigger_s or 0)) * rate_hz)
    pair = [before.values[max(-late, 0) :], after.values[max(late, 0) :]]
    group = math.ceil(rate_hz / MAX_RATE_HZ - 1e-6)
    length = min(map(len, pair)) // group
    if length < 8:
        raise InputError(faulted.source, "the records are too short, or their triggers too far apart, to compare")
    values = np.array([one[: length * group].reshape(length, group).mean(axis=1) for one in pair])
    rate_hz /= group

    sizes = np.abs(values[0] - np.median(values[0, :4]))
    pulse = int(np.argmax(sizes > sizes.max() / 3))
    values = values[:, max(pulse - round(LEAD_S * rate_hz), 0) : pulse + math.ceil((listening_s + 20e-6) * rate_hz)]
    first, second = _integers(values, before.step if before.step == after.step and group == 1 else 0)
    return Responses(first, second, rate_hz, (length - pulse) / rate_hz)


def _integers(values: NDArray[np.float64], step: float) -> list[list[int]]:
    """The stored counts where they are fine enough, so that a saved pair gives the board's own answer."""
    largest = float(np.abs(values).max()) or 1.0
    if not largest / _LARGEST <= step <= largest / 4096:
        step = largest / _LARGEST
    return [list(map(round, row)) for row in (values / step).tolist()]


def _rate_hz(record: Record) -> float:
    steps_s = np.diff(record.times_s)
    if not len(steps_s) or steps_s.min() <= 0 or np.ptp(steps_s) > 0.01 * steps_s.mean():
        raise InputError(record.source, "a pulse response needs evenly spaced samples")
    rate_hz = float(f"{1 / steps_s.mean():.9g}")
    if rate_hz < MIN_RATE_HZ:
        raise InputError(
            record.source, f"it has {rate_hz:g} samples a second, and a pulse response needs {MIN_RATE_HZ}"
        )
    return rate_hz


def _channel(record: Record, name: str | None) -> Analog:
    found = [channel for channel in record.analog if name in (None, channel.name)]
    if len(found) != 1:
        names = ", ".join(f'"{channel.name}"' for channel in record.analog[:12]) or "it has none"
        raise InputError(record.source, f"name its one channel of pulse response with --channel: {names}")
    if not np.isfinite(found[0].values).all():
        raise InputError(record.source, f'channel "{found[0].name}" has missing samples')
    return found[0]
