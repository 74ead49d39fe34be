"""Steps a circuit through time from its steady state.

Derivatives are second-order backward differences (Gear's rule). Unlike the trapezoidal rule, it does not ring when a
switch or a varistor cuts an inductor's current. One step is one matrix product: the new unknowns from the last two
rows, the waves now arriving and the sources.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from host_sim.studies.emt import equations, power_law
from host_sim.studies.emt.circuit import Array, Circuit, CircuitError, Signal

MAX_STEPS = 2_000_000
MAX_DELAY_STEPS = 20_000
BLOCK_STEPS = 2048  # all unknowns are held for this long, and only the probes for the whole run
LARGEST = 1e9  # volts or amperes
EXTINCT_A = 1e-3  # a current that dies away without crossing zero is interrupted here


@dataclass(frozen=True)
class Operation:
    """Close a switch, or let it open at its next current zero. It acts midway between the two steps around its time."""

    time_s: float
    switch: int
    close: bool


@dataclass(frozen=True)
class Waveforms:
    """`values` and `steady` hold one entry a probe; `steady` is what it would have been had nothing happened."""

    times_s: Array
    values: Array
    steady: list[Signal]
    operations: list[Operation]  # with the times at which they really happened


def run(
    circuit: Circuit, step_s: float, duration_s: float, probes: Sequence[int], operations: Iterable[Operation] = ()
) -> Waveforms:
    """The probed unknowns at 0, step_s, ... up to at least duration_s."""
    steps = math.ceil(duration_s / step_s) + 1
    if steps > MAX_STEPS:
        raise CircuitError(f"{duration_s:g} s in steps of {step_s * 1e6:.3g} us is more than {MAX_STEPS:,} steps")
    stepper = _Stepper(circuit, step_s, operations)
    times_s = np.arange(steps, dtype=np.float64) * step_s
    values = np.empty((len(probes), steps))
    for first in range(0, steps, BLOCK_STEPS):
        block = slice(first, first + BLOCK_STEPS)
        with np.errstate(over="ignore", invalid="ignore"):
            values[:, block] = stepper.advance(first, times_s[block])[:, probes].T
        if not (np.abs(values[:, block]) < LARGEST).all():
            raise CircuitError("the solution grows without bound: look for an impedance or a source in the wrong unit")
    steady = [Signal({hz: complex(phasors[probe]) for hz, phasors in stepper.steady.items()}) for probe in probes]
    return Waveforms(times_s, values, steady, stepper.done)


def _check_delays(circuit: Circuit, step_s: float) -> None:
    for delay_s, name in sorted(circuit.delays.values()):
        crossing = f"{name}, which a wave crosses in {delay_s * 1e6:.3g} us"
        if delay_s < step_s:
            raise CircuitError(f"the time step of {step_s * 1e6:.3g} us is too long for {crossing}")
        if delay_s > MAX_DELAY_STEPS * step_s:
            raise CircuitError(f"the time step of {step_s * 1e6:.3g} us is too short for {crossing}")


class _Stepper:
    """`table` has one row a step, the unknowns and then the sources, with `depth` rows of the past at its top."""

    def __init__(self, circuit: Circuit, step_s: float, operations: Iterable[Operation]) -> None:
        _check_delays(circuit, step_s)
        self.circuit, self.step_s = circuit, step_s
        self.pending = sorted(operations, key=lambda operation: operation.time_s)
        self.done: list[Operation] = []
        self.closed = equations.initially_closed(circuit)
        self.parting: list[int] = []  # switches that wait for a current zero
        self.storage = circuit.dynamic.dense(circuit.size) / step_s
        self._lay_out_taps()
        self._factorise()
        frequencies = sorted({hz for _, _, signal in circuit.inputs for hz in signal.tones})
        self.steady = {hz: equations.steady_state(circuit, hz, step_s) for hz in frequencies}
        past_s = np.arange(-self.depth, 0) * step_s
        for hz, phasors in self.steady.items():
            self.table[: self.depth, : circuit.size] += np.outer(np.exp(2j * np.pi * hz * past_s), phasors).real

    def _lay_out_taps(self) -> None:
        """The right-hand side is `weights @ taps`, each tap being a column of the table some rows back."""
        circuit, size = self.circuit, self.circuit.size
        taps: list[tuple[int, int, Array]] = []
        for column in np.flatnonzero(self.storage.any(axis=0)).tolist():
            taps += [(1, column, 2 * self.storage[:, column]), (2, column, -self.storage[:, column] / 2)]
        delayed = circuit.delayed.dense(size)
        for wave, (delay_s, _) in circuit.delays.items():
            whole, part = divmod(delay_s / self.step_s, 1)
            taps += [
                (int(whole), wave, (part - 1) * delayed[:, wave]),
                (int(whole) + 1, wave, -part * delayed[:, wave]),
            ]
        for k, (row, sign, _) in enumerate(circuit.inputs):
            taps.append((0, size + k, sign * np.eye(1, size, row)[0]))
        if not circuit.inputs:
            raise CircuitError("the circuit has no source")
        self.depth = max(1, *(back for back, _, _ in taps))
        width = size + len(circuit.inputs)
        self.table = np.zeros((self.depth + BLOCK_STEPS, width))
        self.taps = np.array([(self.depth - back) * width + column for back, column, _ in taps])
        self.weights = np.column_stack([weight for _, _, weight in taps])
        self.controls = np.zeros((len(circuit.power_laws), size))
        for control, law in zip(self.controls, circuit.power_laws, strict=True):
            control[[law.plus, law.minus]] = 1, -1

    def _factorise(self) -> None:
        inverse = equations.inverse(equations.conductance(self.circuit, self.closed) + 1.5 * self.storage)
        self.matrix = inverse @ self.weights
        self.response = inverse @ self.controls.T
        self.coupling: list[list[float]] = (self.controls @ self.response).tolist()
        # Below these values a power law changes its own controlling value by less than the tolerance.
        self.thresholds = [
            law.reference * (power_law.TOLERANCE * law.reference / law.size / max(row[k], 1e-30)) ** (1 / law.exponent)
            for k, (law, row) in enumerate(zip(self.circuit.power_laws, self.coupling, strict=True))
        ]

    def advance(self, first: int, times_s: Array) -> Array:
        """The unknowns at the next block of steps, one row a step."""
        table, depth, size = self.table, self.depth, self.circuit.size
        if first:
            table[:depth] = table[-depth:].copy()
        for k, (_, _, signal) in enumerate(self.circuit.inputs):
            table[depth : depth + len(times_s), size + k] = signal.at(times_s)
        flat, width, unknowns = table.ravel(), table.shape[1], table[depth:, :size]
        for n, time_s in enumerate(times_s.tolist()):
            midway_s = time_s - self.step_s / 2
            if self.pending and self.pending[0].time_s < time_s:
                self._operate(time_s, midway_s)
            taps, x = flat[n * width :].take(self.taps), unknowns[n]
            self._solve(taps, x)
            while self.parting and self._interrupt(table[depth + n - 1], x, midway_s):
                self._solve(taps, x)
        return unknowns[: len(times_s)]

    def _solve(self, taps: Array, x: Array) -> None:
        np.dot(self.matrix, taps, out=x)
        if self.thresholds:
            free = self.controls.dot(x).tolist()
            if any(map(float.__lt__, self.thresholds, map(abs, free))):
                x -= self.response.dot(power_law.inputs(self.circuit.power_laws, free, self.coupling))

    def _operate(self, time_s: float, midway_s: float) -> None:
        while self.pending and self.pending[0].time_s < time_s:
            operation = self.pending.pop(0)
            switch = operation.switch
            if switch in self.parting:
                self.parting.remove(switch)
            if operation.close and switch not in self.closed:
                self.closed.add(switch)
                self.done.append(Operation(midway_s, switch, close=True))
            elif not operation.close and switch in self.closed:
                self.parting.append(switch)
        self._factorise()

    def _interrupt(self, before: Array, now: Array, midway_s: float) -> bool:
        """Open a parting switch whose current has just reached zero. The step is then taken again without it."""
        for switch in self.parting:
            if before[switch] * now[switch] < 0 or abs(now[switch]) < EXTINCT_A:
                self.parting.remove(switch)
                self.closed.remove(switch)
                self.done.append(Operation(midway_s, switch, close=False))
                self._factorise()
                return True
        return False
