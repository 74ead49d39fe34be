"""The impedance methods, on a lumped line. Each returns the fault's share of the line's impedance in Q24."""

from firmware.core.fixed import ONE, UNITY, Complex, clamp, div
from firmware.locate.loop import Loop, zero

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.locate.terminal import Phasors


def loop_current(loop: Loop, during: "Phasors", z1: Complex, z0: Complex) -> Complex:
    """The current whose drop across z1 is the loop's: for a ground loop, Ia + (Z0/Z1 - 1) I0."""
    current = loop.across(during.current)
    return current + (z0 // z1 - UNITY) * zero(during.current) if loop.to_ground else current


def reactance(voltage: Complex, current: Complex, z1: Complex) -> int:
    """Exact when the fault's current is in phase with the loop's."""
    return div((voltage // current).imag, z1.imag)


def takagi(voltage: Complex, current: Complex, z1: Complex, reference: Complex) -> int:
    """Exact when the fault's current is in phase with the reference, for which Takagi takes the change in current."""
    return div(voltage.cross(reference), (z1 * current).cross(reference))


def modified_takagi(
    voltage: Complex, current: Complex, z1: Complex, z0: Complex, during: "Phasors", far_z0: "Complex | None"
) -> int:
    """For a ground fault, with no need of the load: the reference is the zero-sequence current.

    Given the far source, the reference is then turned by the angle of the distribution factor at that first estimate.
    """
    reference = zero(during.current)
    first = takagi(voltage, current, z1, reference)
    if far_z0 is None:
        return first
    near_z0 = -zero(during.voltage) // reference
    factor = (near_z0 + z0 + far_z0) // (z0.scaled(ONE - clamp(first, 0, ONE)) + far_z0)
    return takagi(voltage, current, z1, reference * factor)


def modal(loop: Loop, during: "Phasors", change: "Phasors", z1: Complex, ground_mode: Complex) -> int:
    """For a double circuit, in Clarke's modes (Salas Varona, 2018, section 3.3).

    The aerial modes have z1, and `ground_mode` is the impedance with the other circuit reduced out.
    V = d z1 I + R I_comp is two real equations, and eliminating R leaves Takagi's form.
    """
    compensation = zero(change.current) if loop.to_ground else loop.across(change.current)
    return takagi(loop.across(during.voltage), loop_current(loop, during, z1, ground_mode), z1, compensation)


def kron(z0: Complex, mutual: Complex) -> Complex:
    """The published reduction of the other circuit, which is exact when no voltage stands between its ends."""
    return z0 - mutual * mutual // z0
