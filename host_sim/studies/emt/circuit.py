"""A circuit as the equations of modified nodal analysis.

    G x(t) + C dx/dt + D x(t - delay) = B u(t)

The unknowns x are node voltages, branch currents and travelling waves, each known by its index; any of them can be
probed. A node's row sums the currents that leave it. Units are volts, amperes, ohms, henries, farads and seconds.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from host_sim.studies.emt.laws import Law, PowerLaw, Saturation

Array = NDArray[np.float64]
Nodes = Sequence[int]

GROUND = 0
MAX_UNKNOWNS = 1500  # the matrices are dense


class CircuitError(ValueError):
    """The circuit cannot be solved. The text is the cause."""


@dataclass(frozen=True)
class Signal:
    """Sinusoids that have always been there (frequency in Hz -> peak cosine phasor), plus any shape from time 0."""

    tones: Mapping[float, complex] = field(default_factory=dict)
    shape: Callable[[Array], Array] | None = None

    def at(self, times_s: Array) -> Array:
        values = np.zeros_like(times_s) if self.shape is None else self.shape(times_s)
        for frequency_hz, phasor in self.tones.items():
            values = values + (phasor * np.exp(2j * np.pi * frequency_hz * times_s)).real
        return values


@dataclass(frozen=True)
class Switch:
    a: int
    b: int
    ohm: float
    closed: bool


@dataclass(frozen=True)
class Nonlinear:
    """A law whose y is the difference of the unknowns `senses`, and whose input leaves one of `feeds` for the other."""

    law: Law
    senses: tuple[int, int]
    feeds: tuple[int, int]


class Control(Protocol):
    """Sets the sources `drives`, of `Circuit.inputs`, from the unknowns `senses` as they were one step before."""

    senses: list[int]
    drives: slice
    switches: list[int]  # they open at their current zeros once it has tripped
    has_tripped: bool

    def step(self, sensed: Sequence[float]) -> Sequence[float]:
        """The sources' values at this step."""


class Stamps:
    """A square matrix that grows by blocks."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Nodes, Nodes, Array]] = []

    def add(self, rows: Nodes, columns: Nodes, block: ArrayLike) -> None:
        self._blocks.append((rows, columns, np.asarray(block, dtype=float)))

    def between(self, a: Nodes, b: Nodes, block: Array) -> None:
        """An admittance from the nodes `a` to the nodes `b`."""
        self.add([*a, *b], [*a, *b], np.block([[block, -block], [-block, block]]))

    def dense(self, size: int) -> Array:
        matrix = np.zeros((size, size))
        for rows, columns, block in self._blocks:
            np.add.at(matrix, np.ix_(rows, columns), block)
        return matrix


class Circuit:
    """Add elements, then pass it to `solver.run`. A number in place of a matrix means uncoupled, equal phases."""

    def __init__(self) -> None:
        self.size = 1
        self.names = {GROUND: "ground"}  # of the nodes
        self.static = Stamps()  # G
        self.dynamic = Stamps()  # C
        self.delayed = Stamps()  # D
        self.delays: dict[int, tuple[float, str]] = {}  # a wave -> its travel time and its line's name
        self.inputs: list[tuple[int, float, Signal]] = []  # row, sign, u
        self.switches: dict[int, Switch] = {}  # by the index of the current
        self.nonlinear: list[Nonlinear] = []
        self.controls: list[Control] = []
        self.links: list[tuple[int, int]] = []  # pairs of nodes that an element always joins

    def unknowns(self, count: int) -> list[int]:
        self.size += count
        if self.size > MAX_UNKNOWNS:
            raise CircuitError(f"the circuit is too large: it has more than {MAX_UNKNOWNS} unknowns")
        return list(range(self.size - count, self.size))

    def nodes(self, name: str, count: int = 1) -> list[int]:
        nodes = self.unknowns(count)
        self.names.update(dict.fromkeys(nodes, name))
        return nodes

    def resistor(self, a: Nodes, b: Nodes, ohm: ArrayLike) -> None:
        self.static.between(a, b, np.linalg.inv(self._impedance(a, b, _square(ohm, len(a)))).astype(float))

    def capacitor(self, a: Nodes, b: Nodes, farad: ArrayLike) -> None:
        block = _square(farad, len(a))
        if block.any():
            self.dynamic.between(a, b, block)
            self.links += zip(a, b, strict=True)

    def branch(self, a: Nodes, b: Nodes, ohm: ArrayLike, henry: ArrayLike, emf: Sequence[Signal] = ()) -> list[int]:
        """Resistance, inductance and perhaps a source that drives towards `b`. Returns the currents from a to b."""
        resistance, inductance = _square(ohm, len(a)), _square(henry, len(a))
        self._impedance(a, b, resistance + inductance)
        currents = self._currents(a, b)
        one = np.eye(len(a))
        self.static.add(currents, [*a, *b, *currents], np.hstack([-one, one, resistance]))
        self.dynamic.add(currents, currents, inductance)
        if emf:
            self.inputs += [(row, 1.0, signal) for row, signal in zip(currents, emf, strict=True)]
        return currents

    def voltage_source(self, node: int, signal: Signal) -> None:
        """Holds the node at this voltage to ground."""
        self.inputs.append((self.switch(GROUND, node, closed=True), 1.0, signal))

    def current_source(self, a: int, b: int, signal: Signal) -> None:
        """Draws the signal from `a` and injects it into `b`."""
        self.inputs += [(a, -1.0, signal), (b, 1.0, signal)]

    def switch(self, a: int, b: int, closed: bool, ohm: float = 0.0) -> int:
        """Returns the current from a to b, which also names the switch. Left closed, it is an ammeter."""
        (current,) = self._currents([a], [b])
        self.switches[current] = Switch(a, b, ohm, closed)
        return current

    def varistor(self, a: int, b: int, volts: float, amps: float, exponent: float) -> None:
        """i = amps (v / volts) ** exponent. It is open in the initial steady state."""
        self.nonlinear.append(Nonlinear(PowerLaw(volts, amps, exponent), (a, b), (a, b)))

    def superconductor(self, a: int, b: int, volts: float, amps: float, exponent: float) -> int:
        """v = volts (i / amps) ** exponent. It is a short in the initial steady state. Returns its current."""
        current = self.switch(a, b, closed=True)
        self.in_series(current, PowerLaw(amps, volts, exponent))
        return current

    def in_series(self, switch: int, law: Law) -> None:
        """A voltage that opposes the switch's current. It is absent from the initial steady state."""
        self.nonlinear.append(Nonlinear(law, (switch, GROUND), (switch, GROUND)))

    def core(self, node: int, henry: float, saturated_henry: float, knee_wb: float, remanence_wb: float) -> None:
        """An inductor to ground with two slopes. Its flux is `remanence_wb` when it carries no current."""
        (current,) = self.branch([node], [GROUND], 0, henry)
        law = Saturation(knee_wb / henry, remanence_wb / henry, henry / saturated_henry - 1)
        self.nonlinear.append(Nonlinear(law, (current, GROUND), (node, GROUND)))

    def _currents(self, a: Nodes, b: Nodes) -> list[int]:
        currents = self.unknowns(len(a))
        one = np.eye(len(a))
        self.static.add([*a, *b], currents, np.vstack([one, -one]))
        return currents

    def _impedance(self, a: Nodes, b: Nodes, block: Array) -> Array:
        if np.linalg.matrix_rank(block) < len(a):
            raise CircuitError(f"a zero impedance joins {self.names[a[0]]} to {self.names[b[0]]}")
        self.links += zip(a, b, strict=True)
        return block


def grounds(count: int) -> list[int]:
    return [GROUND] * count


def balanced(positive: float, zero: float) -> Array:
    """The three-phase matrix that has these sequence values."""
    return positive * np.eye(3) + (zero - positive) / 3


def _square(value: ArrayLike, count: int) -> Array:
    block = np.asarray(value, dtype=float)
    return block * np.eye(count) if block.ndim == 0 else block
