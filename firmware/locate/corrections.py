"""Empirical corrections for fault resistance. All values are Q24."""

from firmware.core.fixed import HALF, ONE, PI, Complex, div, exp, mul

_LEAST_LOAD = 8 * ONE  # peak counts of active current, under which the load is lost in noise


def delta_r(voltage: Complex, current: Complex, load_voltage: Complex, load_current: Complex) -> "int | None":
    """(P_fault / P_load) (I_load / I_fault)^2 of one phase (Salas Varona, 2018, 3.28); None with no load."""
    load_power = load_voltage.dot(load_current)
    if abs(load_power) <= mul(_LEAST_LOAD, abs(load_voltage)):
        return None
    return div(voltage.dot(current) * load_current.norm(), load_power * current.norm())


def by_delta_r(distance: int, change: int, factors: "list[int]") -> int:
    """d (1 - k dR^2), with the first factor as k while |dR| is under a half, and the second from there on."""
    return mul(distance, ONE - mul(factors[0 if abs(change) < HALF else 1], mul(change, change)))


def by_delta_r_with_limiter(distance: int, change: int, factor: int) -> int:
    """d - k exp(dR), where k is in proportion to |dR|."""
    return distance - mul(mul(factor, abs(change)), exp(change))


def phase_jump(current: Complex, load_current: Complex) -> int:
    """How far the fault moves the current's angle forward, from 0 to 2 pi."""
    return (current * load_current.conjugate()).phase() % (2 * PI)


def by_phase_jump(distance: int, jump: int, curve: "list[int]", limit: int) -> int:
    """d (1 - A exp(B jump)). The curve is A's sign, ln |A| and B; it explodes off its own system, hence the limit."""
    sign, log_a, b = curve
    return mul(distance, ONE - sign * min(exp(log_a + mul(b, jump)), limit))
