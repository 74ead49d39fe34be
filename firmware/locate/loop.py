"""Sets of three phasors, and the loop that a fault type makes of them."""

from array import array

from firmware.core.fixed import HALF, ONE, SQRT3, UNITY, ZERO, A, Complex, mul

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Weights = array[int]  # of the three phases in a sum: real and imaginary parts in turn, Q24

_A2 = A.conjugate()
_SINGLE = [[UNITY if k == phase else ZERO for k in range(3)] for phase in range(3)]


def weights(phases: "Sequence[Complex]") -> "Weights":
    return array("i", [part for phase in phases for part in (phase.real, phase.imag)])


def shares(combine: "Callable[[Sequence[Complex]], Complex]") -> "list[Complex]":
    """What each phase counts for in a linear function of the three."""
    return [combine(single) for single in _SINGLE]


def zero(phases: "Sequence[Complex]") -> Complex:
    a, b, c = phases
    return Complex((a.real + b.real + c.real) // 3, (a.imag + b.imag + c.imag) // 3)


def positive(phases: "Sequence[Complex]") -> Complex:
    return _rotating(phases[0], phases[1], phases[2])


def negative(phases: "Sequence[Complex]") -> Complex:
    return _rotating(phases[0], phases[2], phases[1])


def _rotating(a: Complex, b: Complex, c: Complex) -> Complex:
    """(a + A b + A^2 c) / 3, with two products for eight."""
    real = 2 * a.real - b.real - c.real + mul(c.imag - b.imag, SQRT3)
    return Complex(real // 6, (2 * a.imag - b.imag - c.imag + mul(b.real - c.real, SQRT3)) // 6)


PHASE_WEIGHTS = [weights(single) for single in _SINGLE]
POSITIVE = weights(shares(positive))


class Loop:
    """The path of a fault's current: one phase and ground, two phases, or all three.

    Two phases make the same loop whether or not they touch ground, so a wrong call on that does no harm.
    """

    def __init__(self, fault_type: str) -> None:
        self.fault_type = fault_type
        self.phases = ["ABC".index(letter) for letter in fault_type if letter != "G"]
        self.to_ground = len(self.phases) == 1
        self.balanced = len(self.phases) == 3
        self.has_healthy_mode = len(fault_type) == 2
        # The current in the fault's resistance over the aerial mode's, with the voltage as `across` gives it.
        self.share = ONE + HALF if self.to_ground else ONE if self.balanced else HALF
        self.weights = POSITIVE if self.balanced else weights(shares(self.across))
        self.mode = shares(self.aerial)
        self.aerial_weights = weights(self.mode)
        self.path = weights(self.currents(UNITY))

    def across(self, phases: "Sequence[Complex]") -> Complex:
        """The faulted phase, the difference of the two, or the positive sequence of all three."""
        if self.balanced:
            return positive(phases)
        first = phases[self.phases[0]]
        return first if self.to_ground else first - phases[self.phases[1]]

    def aerial(self, phases: "Sequence[Complex]") -> Complex:
        """The part of `across` that travels on the positive-sequence impedance."""
        return self.across(phases) - zero(phases) if self.to_ground else self.across(phases)

    def currents(self, current: Complex) -> "list[Complex]":
        """The three phases' currents into a fault whose resistance carries this one."""
        if self.balanced:
            return [current, current * _A2, current * A]
        phases = [ZERO] * 3
        phases[self.phases[-1]] = -current
        phases[self.phases[0]] = current
        return phases

    def healthy(self, phases: "Sequence[Complex]") -> Complex:
        """The other aerial mode, which the fault leaves alone if `has_healthy_mode`."""
        if self.to_ground:
            return phases[self.phases[0] - 2] - phases[self.phases[0] - 1]
        return phases[3 - self.phases[0] - self.phases[1]] - zero(phases)
