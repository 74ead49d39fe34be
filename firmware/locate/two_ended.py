"""Location from both ends' captures, with no common clock.

The change in voltage at the fault has one size, whichever end it is carried from. That fixes the distance without the
angle between the clocks, the fault's resistance, the sources or the zero-sequence data. The angle follows, and so does
a test of whether the two captures show the same fault.
"""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, Complex, div, mul
from firmware.locate.answer import NOISE_SIGMAS, Answer, Budget
from firmware.locate.ends import Verdict, carried, load_mismatch, load_slack
from firmware.locate.line import Line, LoopProfile, Profile, aerial_profile
from firmware.locate.loop import Loop, negative, positive
from firmware.locate.roots import span, zeros
from firmware.locate.terminal import NOTHING, SHORTEST_FAULT, Terminal, observe
from firmware.locate.window import steady_rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings, TerminalSettings

_PLACES = [k * ONE // 4 for k in range(-1, 6)]
_SAME_FREQUENCY = ONE // 250


class Remote:
    """The far end's capture. `volts` and `amps` (Q24) are the local counts that one of its counts is worth."""

    def __init__(self, capture: Capture, volts: int, amps: int, has_parallel: bool) -> None:
        # A weak end may think the fault over too soon. The local end knows better, so `end` is not passed on.
        self.capture = Capture(capture.channels, capture.start, capture.inception, capture.rows, capture.spliced)
        self.volts = volts
        self.amps = amps
        self.has_parallel = has_parallel

    def observe(self, loop: Loop, steady: "tuple[int, int]", config: "LocatorSettings") -> Terminal:
        """In the local end's counts."""
        own: "TerminalSettings" = {
            "limiter": None,
            "mutual": config["mutual"],
            "nominal_voltage": div(config["nominal_voltage"], self.volts),
        }
        far = observe(self.capture, loop, steady, own)
        volts, amps = Complex(self.volts), Complex(self.amps)
        if far.before is not NOTHING:
            far.before = far.before.times(volts, amps)
        far.during = far.during.times(volts, amps)
        far.voltage_noise, far.current_noise = mul(far.voltage_noise, self.volts), mul(far.current_noise, self.amps)
        return far


def with_remote(
    capture: Capture, near: Terminal, steady: "tuple[int, int]", remote: Remote, loop: Loop, config: "LocatorSettings"
) -> Verdict:
    """`near` was observed over the `steady` rows; it is observed again if the far end's steady rows are fewer."""
    far_start, far_last = steady_rows(
        remote.capture, loop.phases, bool(config["bank"]), config.get("prefiltered", False)
    )
    count = min(far_last - far_start, steady[1] - steady[0])
    if count < SHORTEST_FAULT:
        return Verdict(warning="remote_unused")
    if count < steady[1] - steady[0]:
        near = observe(capture, loop, (steady[0], steady[0] + count), config)
    far = remote.observe(loop, (far_start, far_start + count), config)
    if near.before is not NOTHING and far.before is not NOTHING and abs(near.speed - far.speed) > _SAME_FREQUENCY:
        return Verdict(mismatch="frequency")
    if config["bank"]:
        from firmware.locate.series import series_compensated

        verdict = series_compensated(near, far, loop, config, remote.has_parallel)
    else:
        verdict = two_ended(near, far, loop, config)
    if far.saturated:
        verdict.warnings.append("remote_ct_saturation")
    return verdict


def two_ended(near: Terminal, far: Terminal, loop: Loop, config: "LocatorSettings") -> Verdict:
    """On a line with no series capacitor. Both terminals are in the local end's counts."""
    line = Line(config["sections"], config["mutual"] if config["has_parallel"] else None, near.speed)
    back = Line(config["sections"][::-1], None, near.speed)
    loaded = near.before is not NOTHING and far.before is not NOTHING
    near_change, far_change = (near.change, far.change) if loaded else (near.during, far.during)
    sync = None
    if loaded:
        load, voltage = carried(line, positive, near.before), positive(far.before.voltage)
        sync = (load.voltage(ONE) * voltage.conjugate()).unit()
        if 8 * abs(load.voltage(ONE) - voltage * sync) > abs(voltage):
            return Verdict(mismatch="voltage")
        mismatch = load_mismatch(load.current(ONE), positive(far.before.current) * sync, load_slack(line, loop, near))
        if mismatch:
            return Verdict(mismatch=mismatch)
        arriving = aerial_profile(line, loop, near_change).current(ONE)
        if 6 * abs(arriving + loop.aerial(far_change.current) * sync) < abs(arriving):
            return Verdict(warning="through_current")

    sequence = positive if loop.balanced else negative
    here, there = carried(line, sequence, near_change), carried(back, sequence, far_change)

    def excess(x: int) -> int:
        return abs(here.voltage(x)) - abs(there.voltage(ONE - x))

    roots = zeros(excess, _PLACES)[0]
    if not roots:
        return Verdict(mismatch="fault")
    x = min((abs(2 * root - ONE), root) for root in roots)[1]
    sync = sync or (here.voltage(x) * there.voltage(ONE - x).conjugate()).unit()

    # The same fault makes the same voltages at x from both ends, and is a resistance.
    gap = size = 0
    for check in positive, negative:
        voltage = carried(line, check, near_change).voltage(x)
        gap += abs(voltage - carried(back, check, far_change).voltage(ONE - x) * sync)
        size += abs(voltage)
    current = aerial_profile(line, loop, near_change).current(x)
    current = (current + aerial_profile(back, loop, far_change).current(ONE - x) * sync).scaled(loop.share)
    along = LoopProfile(line, loop, near.during)
    voltage = along.voltage(x)
    allowed = (config["nominal_voltage"] >> 4) + (abs(along.voltage(0) - voltage) >> 2)
    leniency = 3 if near.saturated or far.saturated or (config["mutual"] and not line.coupled) else 1
    if 5 * gap > leniency * size or abs(voltage.cross(current.unit())) > leniency * allowed:
        return Verdict(mismatch="fault")

    budget = Budget(config["tolerance"])
    drops = [_add_end(budget, here, x, near, config), _add_end(budget, there, ONE - x, far, config)]
    budget.add_line("z1", drops[0] - drops[1])
    resistance = div(voltage.dot(current), current.norm())
    return Verdict(Answer("two_ended", x, span(excess, x, budget.total()), resistance, budget.largest()))


def _add_end(budget: Budget, profile: Profile, x: int, end: Terminal, config: "LocatorSettings") -> Complex:
    """Add one end's errors in the size of the voltage at x. Returns its drop, turned so that the real part counts."""
    tolerance = config["tolerance"]
    onto = profile.voltage(x).unit().conjugate()
    voltage = profile.voltage(0) * onto
    drop = voltage - profile.voltage(x) * onto
    budget.add_relative("instruments", voltage, tolerance["vt"], tolerance["angle"])
    budget.add_relative("instruments", drop, tolerance["ct"], tolerance["angle"])
    budget.add("noise", NOISE_SIGMAS * end.voltage_noise)
    budget.add("noise", NOISE_SIGMAS * mul(end.current_noise, mul(x, config["z1"][1])))
    if end.saturated:
        budget.add_saturation(drop)
    return drop
