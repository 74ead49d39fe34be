"""Location from both ends' phasors, with no common clock.

The change in voltage at the fault has one size, whichever end it is carried from. That fixes the distance without the
angle between the clocks, the fault's resistance, the sources or the zero-sequence data. The angle follows, and so does
a test of whether the two captures show the same fault. `reconcile` then weighs in all else that they have in common.
"""

from firmware.core.fixed import HALF, ONE, Complex, div, mul
from firmware.locate.answer import NOISE_SIGMAS, asymmetry, hypot
from firmware.locate.ends import ARC_ANGLE, Verdict, carried, load_mismatch, load_slack, reactive_allowance, refusal
from firmware.locate.line import Line, Profile, line_of
from firmware.locate.loop import POSITIVE, Loop, negative, positive, shares, weights
from firmware.locate.reconcile import reconcile
from firmware.locate.roots import zeros
from firmware.locate.terminal import NOTHING, Terminal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.settings import LocatorSettings
    from firmware.locate.loop import Weights

_PLACES = [k * ONE // 4 for k in range(-1, 6)]
_LEAST_STRAY = 4 * ONE  # peak counts
_NEGATIVE = weights(shares(negative))


def synchronise(line: Line, near: Terminal, far: Terminal, loop: Loop) -> "tuple[Complex, Verdict | None]":
    """What turns the far end's phasors onto the local clock, by the load; and a refusal if it is not one load."""
    voltage, current = (positive(phases) for phases in carried(line, near.before).end())
    there = positive(far.before.voltage)
    sync = (voltage * there.conjugate()).unit()
    gap = abs(voltage - there * sync)
    if 8 * gap > abs(there):
        return sync, refusal("voltage", gap, abs(there))
    return sync, load_mismatch(current, positive(far.before.current) * sync, load_slack(line, loop, near))


def two_ended(near: Terminal, far: Terminal, loop: Loop, config: "LocatorSettings") -> Verdict:
    """On a line with no series capacitor between its VTs. Both terminals are in the local end's counts."""
    line = line_of(config, near.speed, config["has_parallel"])
    loaded = near.before is not NOTHING and far.before is not NOTHING
    near_change, far_change = (near.change, far.change) if loaded else (near.during, far.during)
    here, there, mode = carried(line, near_change), carried(line.turned(), far_change), loop.aerial_weights
    sync = None
    if loaded:
        sync, refused = synchronise(line, near, far, loop)
        if refused:
            return refused
    sequence = POSITIVE if loop.balanced else _NEGATIVE
    if _passes_through(here, there, mode if loaded else sequence, sync):
        return Verdict(warning="through_current")

    def excess(x: int) -> int:
        return abs(here.voltage(x, sequence)) - abs(there.voltage(ONE - x, sequence))

    def turn_at(x: int) -> Complex:
        return (here.voltage(x, sequence) * there.voltage(ONE - x, sequence).conjugate()).unit()

    def gap_at(x: int) -> int:
        """The same fault makes the same voltages at x from both ends."""
        turn, gap, size = sync or turn_at(x), 0, 1
        for check in POSITIVE, _NEGATIVE:
            gap += abs(here.voltage(x, check) - there.voltage(ONE - x, check) * turn)
            size += abs(here.voltage(x, check))
        return div(gap, size)

    # A capacitive source makes the sizes equal at a second place, where the voltages are opposed.
    roots = zeros(excess, _PLACES)[0]
    gap, x = min((gap_at(x) + (abs(x - HALF) >> 6), x) for x in roots or _PLACES)
    leniency = 3 if near.saturated or far.saturated or (config["mutual"] and not line.between) else 1
    if not roots or 5 * gap > leniency * ONE:
        return refusal("fault", gap, ONE)

    at_fault = turn_at(x)
    sync = sync or at_fault
    current = (here.current(x, mode) + there.current(ONE - x, mode) * sync).scaled(loop.share)
    along = Profile(line, near.during.voltage, near.during.current, near.during.parallel)
    voltage = along.voltage(x, loop.weights)
    reactive = abs(voltage.cross(current.unit()))
    if reactive > leniency * reactive_allowance(abs(along.voltage(0, loop.weights) - voltage), config):
        return refusal("resistance", reactive, config["nominal_voltage"])

    error = 0
    if leniency == 1 and not config["mutual"]:
        back = carried(line.turned(), far.during.times(sync, sync))
        error = _reactance_error(((near, along, x), (far, back, ONE - x)), current.unit(), loop, config)
    stray = _stray_load(line, near, far, sync, config) if loaded and not line.taps else 0
    error = 0 if stray else error  # a tap's transformer shortens the loop, as a wrong setting would
    answer = reconcile(line, (near, far), loop, x, (sync, at_fault), config, error, stray)
    answer.resistance = div(voltage.dot(current), current.norm())
    verdict = Verdict(answer, warning="tapped" if stray else None)
    verdict.reactance_error = error
    return verdict


def _stray_load(line: Line, near: Terminal, far: Terminal, sync: Complex, config: "LocatorSettings") -> int:
    """The conductance that takes the power which enters one end and does not leave the other; or 0 if errors would."""
    voltage, arriving = (positive(phases) for phases in carried(line, near.before).end())
    leaving, tolerance = positive(far.before.current) * sync, config["tolerance"]
    lost = (arriving + leaving).dot(voltage.unit())
    allowed = mul(hypot(2 * tolerance["ct"], 2 * tolerance["angle"]), max(abs(arriving), abs(leaving))) + _LEAST_STRAY
    return div(abs(lost), abs(voltage)) if abs(lost) > allowed else 0


def _passes_through(here: Profile, there: Profile, mode: "Weights", sync: "Complex | None") -> bool:
    """With no load to align the clocks by, the far bus's voltage does: a healthy line carries that too."""
    if sync is None:
        voltage, far_voltage = here.voltage(ONE, POSITIVE), there.voltage(0, POSITIVE)
        sync = (voltage * far_voltage.conjugate()).unit()
        if 8 * abs(voltage - far_voltage * sync) > abs(far_voltage):
            return False
    arriving = here.current(ONE, mode)
    return 6 * abs(arriving + there.current(0, mode) * sync) < abs(arriving)


def _reactance_error(
    ends: "Sequence[tuple[Terminal, Profile, int]]", direction: Complex, loop: Loop, config: "LocatorSettings"
) -> int:
    """The fraction by which the faulted loop's reactance is above its setting; zero if the tolerances explain it.

    Given the `direction` of the fault's current, each end has a distance of its own. The two should add up to one.
    """
    tolerance, x1, x0 = config["tolerance"], config["z1"][1], config["z0"][1]
    ground = div(x0, 2 * x1 + x0) if loop.to_ground else 0
    allowed = hypot(mul(ONE - ground, tolerance["z1"]), mul(ground, tolerance["z0"]))
    allowed = hypot(allowed, hypot(tolerance["vt"], tolerance["ct"]))
    if not loop.balanced:  # one loop of an untransposed line differs from the mean, which may be right
        allowed = hypot(allowed, mul(ONE - ground, asymmetry(tolerance, ends[0][0].unbalance)))
    error = 0
    for end, profile, x in ends:
        at_bus, at_fault, at_far_bus = (profile.voltage(place, loop.weights) for place in (0, x, ONE))
        whole_drop = (at_bus - at_far_bus).cross(direction) or 1
        error += div(at_fault.cross(direction), whole_drop)
        allowed = hypot(allowed, div(mul(ARC_ANGLE + tolerance["angle"] + 2 * end.growth, abs(at_fault)), whole_drop))
        noise = end.voltage_noise + mul(div(end.current_noise, end.rise(loop)), abs(at_bus - at_fault))
        allowed = hypot(allowed, div(NOISE_SIGMAS * noise, whole_drop))
    return error if abs(error) > allowed else 0
