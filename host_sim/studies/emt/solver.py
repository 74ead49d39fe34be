"""Steps a circuit through time from its steady state.

Derivatives are second-order backward differences (Gear's rule). Unlike the trapezoidal rule, it does not ring when a
switch or a varistor cuts an inductor's current. One step is one matrix product: the new unknowns from the last two
rows, the waves now arriving and the sources.
"""

import math
from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from host_sim.studies.emt import equations
from host_sim.studies.emt.circuit import Array, Circuit, CircuitError, Signal
from host_sim.studies.emt.laws import TOLERANCE, Law

MAX_STEPS = 2_000_000
MAX_DELAY_STEPS = 20_000
BLOCK_STEPS = 2048  # all unknowns are held for this long, and only the probes for the whole run
MAX_SWEEPS = 1000
MAX_FACTORS = 64  # positions of the switches whose matrices are kept
LARGEST = 1e9  # volts or amperes
EXTINCT_A = 1e-3  # a current that dies away without crossing zero is interrupted here


@dataclass(frozen=True)
class Operation:
    """Close a switch, or let it open at its next current zero. It acts midway between the two steps around its time."""

    time_s: float
    switch: int
    close: bool


@dataclass(frozen=True)
class Quench:
    """`switches` open, as an arc goes out, once all of `feeders` have been open for `delay_s` on end."""

    switches: tuple[int, ...]
    feeders: tuple[int, ...]
    delay_s: float


@dataclass(frozen=True)
class Waveforms:
    """`values` and `steady` hold one entry a probe; `steady` is what it would have been had nothing happened."""

    times_s: Array
    values: Array
    steady: list[Signal]
    operations: list[Operation]  # with the times at which they really happened


@dataclass(frozen=True)
class _Factors:
    """The solution for one position of the switches: x = matrix @ taps - response @ the nonlinear inputs."""

    matrix: Array
    response: Array
    coupling: list[list[float]]
    thresholds: list[float]


def run(
    circuit: Circuit,
    step_s: float,
    duration_s: float,
    probes: Sequence[int],
    operations: Iterable[Operation] = (),
    quenches: Iterable[Quench] = (),
) -> Waveforms:
    """The probed unknowns at 0, step_s, ... up to at least duration_s."""
    steps = step_count(duration_s, step_s)
    stepper = Stepper(circuit, step_s, probes, operations, quenches)
    return stepper.waveforms(stepper.advance(steps))


def step_count(duration_s: float, step_s: float) -> int:
    steps = math.ceil(duration_s / step_s) + 1
    if steps > MAX_STEPS:
        raise CircuitError(f"{duration_s:g} s in steps of {step_s * 1e6:.3g} us is more than {MAX_STEPS:,} steps")
    return steps


def _settle(laws: Sequence[Law], free: list[float], coupling: list[list[float]], ages_s: list[float]) -> list[float]:
    """Each law's input u, where its controlling value is y = free - coupling @ u. Gauss-Seidel sweeps."""
    if len(laws) == 1:
        return [laws[0].solve(free[0], coupling[0][0], ages_s[0])]
    values = [0.0] * len(laws)
    for _ in range(MAX_SWEEPS):
        settled = True
        for k, law in enumerate(laws):
            row, before = coupling[k], values[k]
            values[k] = 0.0
            values[k] = law.solve(free[k] - sum(map(float.__mul__, row, values)), row[k], ages_s[k])
            if abs(values[k] - before) * row[k] > 100 * TOLERANCE * law.reference:
                settled = False
        if settled:
            return values
    raise CircuitError("the varistors, limiters, cores and arcs do not settle; try a shorter time step")


def _differences(pairs: Sequence[tuple[int, int]], size: int) -> Array:
    rows = np.zeros((len(pairs), size))
    for row, pair in zip(rows, pairs, strict=True):
        row[list(pair)] = 1, -1
    return rows


def _check_delays(circuit: Circuit, step_s: float) -> None:
    for delay_s, name in sorted(circuit.delays.values()):
        crossing = f"{name}, which a wave crosses in {delay_s * 1e6:.3g} us"
        if delay_s < step_s:
            raise CircuitError(f"the time step of {step_s * 1e6:.3g} us is too long for {crossing}")
        if delay_s > MAX_DELAY_STEPS * step_s:
            raise CircuitError(f"the time step of {step_s * 1e6:.3g} us is too short for {crossing}")


class Stepper:
    """Advances a circuit by any number of steps at a time, so that switching can depend on what has happened so far.

    `table` has one row a step, the unknowns and then the sources, with `depth` rows of the past at its top.
    """

    def __init__(
        self,
        circuit: Circuit,
        step_s: float,
        probes: Sequence[int],
        operations: Iterable[Operation] = (),
        quenches: Iterable[Quench] = (),
    ) -> None:
        _check_delays(circuit, step_s)
        self.circuit, self.step_s, self.probes = circuit, step_s, np.array(probes, dtype=int)
        self.steps = 0  # taken so far
        self.pending = sorted(operations, key=lambda operation: operation.time_s)
        self.done: list[Operation] = []
        self.closed = equations.initially_closed(circuit)
        self.parting: list[int] = []  # switches that wait for a current zero
        self.quenching: dict[Quench, list[Operation]] = {quench: [] for quench in quenches}
        self.laws = [element.law for element in circuit.nonlinear]
        self.born_s = [0.0] * len(self.laws)
        self.senses = _differences([element.senses for element in circuit.nonlinear], circuit.size)
        self.storage = circuit.dynamic.dense(circuit.size) / step_s
        self._lay_out_taps()
        self.known: dict[frozenset[int], _Factors] = {}
        self.factors = self._factorised()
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

    def _factorised(self) -> _Factors:
        position = frozenset(self.closed)
        if position not in self.known:
            if len(self.known) == MAX_FACTORS:
                self.known.clear()
            circuit = self.circuit
            inverse = equations.inverse(equations.conductance(circuit, position) + 1.5 * self.storage).astype(float)
            response = inverse @ _differences([element.feeds for element in circuit.nonlinear], circuit.size).T
            coupling: list[list[float]] = (self.senses @ response).tolist()
            thresholds = [law.threshold(coupling[k][k]) for k, law in enumerate(self.laws)]
            self.known[position] = _Factors(inverse @ self.weights, response, coupling, thresholds)
        return self.known[position]

    def schedule(self, operation: Operation) -> None:
        insort(self.pending, operation, key=lambda operation: operation.time_s)

    def steady_signals(self) -> list[Signal]:
        return [Signal({hz: complex(phasors[probe]) for hz, phasors in self.steady.items()}) for probe in self.probes]

    def waveforms(self, values: Array) -> Waveforms:
        """From all that `advance` has returned."""
        times_s = np.arange(values.shape[1], dtype=np.float64) * self.step_s
        return Waveforms(times_s, values, self.steady_signals(), self.done)

    def advance(self, count: int) -> Array:
        """The probed unknowns at the next `count` steps, one row a probe."""
        values, filled = np.empty((len(self.probes), count)), 0
        while filled < count:
            first = self.steps % BLOCK_STEPS
            if first == 0:
                self._start_block()
            rows = range(first, min(first + count - filled, BLOCK_STEPS))
            with np.errstate(over="ignore", invalid="ignore"):
                self._take_steps(rows)
            block = self.table[self.depth + rows.start : self.depth + rows.stop, self.probes].T
            if not (np.abs(block) < LARGEST).all():
                raise CircuitError(
                    "the solution grows without bound: look for an impedance or a source in the wrong unit"
                )
            values[:, filled : filled + len(rows)] = block
            filled += len(rows)
            self.steps += len(rows)
        return values

    def _start_block(self) -> None:
        if self.steps:
            self.table[: self.depth] = self.table[-self.depth :].copy()
        times_s = np.arange(self.steps, self.steps + BLOCK_STEPS, dtype=np.float64) * self.step_s
        for k, (_, _, signal) in enumerate(self.circuit.inputs):
            self.table[self.depth :, self.circuit.size + k] = signal.at(times_s)

    def _take_steps(self, rows: range) -> None:
        table, depth, step_s = self.table, self.depth, self.step_s
        flat, width, unknowns = table.ravel(), table.shape[1], table[depth:, : self.circuit.size]
        for step, n in enumerate(rows, self.steps):
            time_s = step * step_s
            if self.circuit.controls:
                self._control(table[depth + n - 1], table[depth + n, self.circuit.size :])
            if self.pending and self.pending[0].time_s < time_s:
                self._operate(time_s)
            taps, x = flat[n * width :].take(self.taps), unknowns[n]
            self._solve(taps, x, time_s)
            while self.parting and self._interrupt(table[depth + n - 1], x, time_s):
                self._solve(taps, x, time_s)

    def _control(self, before: Array, sources: Array) -> None:
        for control in self.circuit.controls:
            sources[control.drives] = control.step(before.take(control.senses).tolist())
            if control.has_tripped:
                self.parting += self.closed.intersection(control.switches).difference(self.parting)

    def _solve(self, taps: Array, x: Array, time_s: float) -> None:
        factors = self.factors
        factors.matrix.dot(taps, out=x)
        if self.laws:
            free = self.senses.dot(x).tolist()
            if any(map(float.__lt__, factors.thresholds, map(abs, free))):
                ages_s = [time_s - born_s for born_s in self.born_s]
                x -= factors.response.dot(_settle(self.laws, free, factors.coupling, ages_s))

    def _operate(self, time_s: float) -> None:
        while self.pending and self.pending[0].time_s < time_s:
            operation = self.pending.pop(0)
            switch = operation.switch
            if switch in self.parting:
                self.parting.remove(switch)
            if operation.close and switch not in self.closed:
                self._move(Operation(time_s - self.step_s / 2, switch, close=True))
            elif not operation.close and switch in self.closed:
                self.parting.append(switch)
        self.factors = self._factorised()

    def _interrupt(self, before: Array, now: Array, time_s: float) -> bool:
        """Open a parting switch whose current has just reached zero. The step is then taken again without it."""
        for switch in self.parting:
            if before[switch] * now[switch] < 0 or abs(now[switch]) < EXTINCT_A:
                self.parting.remove(switch)
                self._move(Operation(time_s - self.step_s / 2, switch, close=False))
                self.factors = self._factorised()
                return True
        return False

    def _move(self, move: Operation) -> None:
        self.closed ^= {move.switch}
        self.done.append(move)
        for k, element in enumerate(self.circuit.nonlinear):
            if move.close and element.senses[0] == move.switch:
                self.born_s[k] = move.time_s
        self._time_quenches(move.time_s)

    def _time_quenches(self, time_s: float) -> None:
        """Start the wait of an arc that has just lost its last feed, and cancel that of one that is fed again."""
        for quench, waiting in self.quenching.items():
            starved = self.closed.isdisjoint(quench.feeders) and not self.closed.isdisjoint(quench.switches)
            if starved and not waiting:
                waiting += [Operation(time_s + quench.delay_s, switch, close=False) for switch in quench.switches]
                for operation in waiting:
                    self.schedule(operation)
            elif waiting and not starved:
                self.pending = [operation for operation in self.pending if operation not in waiting]
                waiting.clear()
