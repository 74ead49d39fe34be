"""How each set of channels behaves: whether it is three-phase, in service before the fault, and feeding it."""

import cmath
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from host_sim.records.channels.groups import Group
from host_sim.records.channels.names import CURRENT, signals, unit_of
from host_sim.records.frequency import driven_hz
from host_sim.records.record import Analog, Record
from host_sim.records.waveform import nominal, stretches

Phasors = NDArray[np.complex128]

SOURCE = cmath.rect(1, math.radians(75))  # the angle of the grid behind a relay

_MOST_STRETCHES = 8
_MOST_CHANNELS = 12  # of each kind, that the frequency is measured on
_MOST_CYCLES = 3000
_POINTS = 16  # a cycle
_BASIS = np.exp(-2j * np.pi * np.arange(_POINTS) / _POINTS) * 2 / _POINTS
_LIVE = 0.05  # of a set's own greatest size
_IN_LINE = 0.95  # the imbalance of phasors that lie on one line is 1; a dead or reversed phase gives 0.5
_REACTIVE = math.sin(math.radians(5))  # a reactor's or capacitor's power factor, with the instruments' errors


def measured_hz(record: Record) -> float | None:
    """The system's frequency, before it is known which channels are in use."""
    found = signals(record.analog)
    currents = [signal.channel.values for signal in found if signal.kind == CURRENT]
    voltages = [signal.channel.values for signal in found if signal.kind != CURRENT]
    if not found:
        voltages = [channel.values for channel in record.analog]
    return driven_hz(record.times_s, voltages[:_MOST_CHANNELS], currents[:_MOST_CHANNELS])


def to_primary(channel: Analog) -> float:
    return (channel.primary / channel.secondary if channel.is_secondary else 1) * (unit_of(channel) or ("", 1))[1]


class Survey:
    """Sizes are peak primary volts or amperes. Nothing is worked out until it is asked for."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._phasors: dict[int, Phasors] = {}
        self._changes: dict[int, float] = {}

    @cached_property
    def _period_s(self) -> float:
        return 1 / (nominal(measured_hz(self.record)) or nominal(self.record.frequency_hz) or 50)

    @cached_property
    def _stretches(self) -> list[slice]:
        return stretches(self.record.times_s)[:_MOST_STRETCHES] or [slice(None)]

    @cached_property
    def _grid_s(self) -> NDArray[np.float64]:
        """A row of even times for each cycle of the first stretch."""
        times_s = self.record.times_s[self._stretches[0]]
        cycles = min(max(1, int((times_s[-1] - times_s[0]) / self._period_s)), _MOST_CYCLES)
        steps = np.arange(cycles * _POINTS).reshape(cycles, _POINTS)
        return np.asarray(times_s[0] + steps * self._period_s / _POINTS, np.float64)

    def phasors(self, group: Group) -> Phasors:
        """A row for each cycle of the first stretch, and a column for each member."""
        rows = self._stretches[0]
        for signal in group.members.values():
            if signal.number not in self._phasors:
                even = np.nan_to_num(np.interp(self._grid_s, self.record.times_s[rows], signal.channel.values[rows]))
                self._phasors[signal.number] = even @ _BASIS * to_primary(signal.channel)
        return np.transpose([self._phasors[signal.number] for signal in group.members.values()])

    def load(self, group: Group) -> float:
        """The middle phase's size as the record begins."""
        return float(np.median(np.abs(self.phasors(group)[0])))

    def change(self, group: Group) -> float:
        """The largest change from one cycle to the next."""
        for signal in group.members.values():
            if signal.number not in self._changes:
                peak = max(self._change(signal.channel.values[rows], rows) for rows in self._stretches)
                self._changes[signal.number] = peak * to_primary(signal.channel)
        return max(self._changes[signal.number] for signal in group.members.values())

    def _change(self, values: NDArray[np.float64], rows: slice) -> float:
        times_s = self.record.times_s[rows]
        later = times_s >= times_s[0] + self._period_s
        change = values[later] - np.interp(times_s[later] - self._period_s, times_s, values)
        return float(np.fmax.reduce(np.abs(change), initial=0))

    def is_one_phase(self, group: Group) -> bool:
        """Whether the members are always in phase or opposed, as one phase of three CTs, or inputs for synchronism."""
        phasors = self.phasors(group)
        sizes = (np.abs(phasors) ** 2).sum(axis=1)
        live = sizes > _LIVE**2 * sizes.max()
        return bool(live[0] and (np.abs((phasors**2).sum(axis=1)) > _IN_LINE * sizes)[live].all())

    def looks_at_fault(self, currents: Group, voltages: Group) -> bool:
        """Whether the first large change of current is drawn through the source behind, so that the voltages fall."""
        amps, volts = self.phasors(currents), self.phasors(voltages)
        if amps.shape != volts.shape or voltages.between_phases or len(amps) < 3:
            return False
        di, dv = amps[2:] - amps[:-2], volts[2:] - volts[:-2]
        sizes = np.abs(di).max(axis=1)
        first = np.argmax(sizes > sizes.max() / 2)
        return bool(np.vdot(di[first] * SOURCE, dv[first]).real < 0)

    def is_shunt(self, currents: Group, voltages: Group) -> bool:
        """Whether the set draws only reactive power as the record begins."""
        amps, volts = self.phasors(currents)[0], self.phasors(voltages)[0]
        if amps.shape != volts.shape or voltages.between_phases:
            return False
        power = np.vdot(amps, volts)
        return bool(abs(power.real) < _REACTIVE * abs(power))
