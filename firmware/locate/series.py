"""Two-ended location on a series-compensated line, with no common clock and no model of the bank.

After Balcerek, Fulczyk, Rosolowski, Izykowski and Saha, patent EP 2201393 (filed 2008). Current passes through the bank
unchanged. So for a fault on either side of it, that side's voltages and both ends' currents give the distance. The
side is the one whose answer lies on it and leaves the bank looking like a capacitor beside a varistor.
"""

from firmware.core.fixed import ONE, SQRT3, UNITY, ZERO, Complex, clamp, div, mul, turn
from firmware.locate.answer import Answer
from firmware.locate.ends import Verdict, carried, load_mismatch, load_slack, refusal
from firmware.locate.line import Feed, Line, Profile, line_of
from firmware.locate.loop import POSITIVE, Loop, shares, weights
from firmware.locate.resistive import ResistiveFault
from firmware.locate.roots import span, zeros
from firmware.locate.terminal import NOTHING, Terminal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings


def series_compensated(
    near: Terminal, far: Terminal, loop: Loop, config: "LocatorSettings", far_has_parallel: bool
) -> Verdict:
    """Both terminals are in the local end's counts."""
    if near.before is NOTHING or far.before is NOTHING:
        return Verdict(warning="remote_unused")
    assert config["bank"]
    whole, cut = line_of(config, near.speed, config["has_parallel"] or far_has_parallel), config["bank"]["after"]
    lines = whole.first(cut), whole.turned().first(len(whole.stretches) - cut)
    loads = carried(lines[0], near.before), carried(lines[1], far.before)
    voltages = [load.voltage(line.length, POSITIVE) for load, line in zip(loads, lines)]
    currents = [load.current(line.length, POSITIVE) for load, line in zip(loads, lines)]

    healthy = [_healthy_current(line, loop, end) for line, end in zip(lines, (near, far))]
    sync = _synchronise(voltages, currents, healthy, config)
    across = voltages[0] - voltages[1] * sync
    slack = load_slack(lines[0], loop, near) + load_slack(lines[1], loop, near)
    mismatch = load_mismatch(currents[0], currents[1] * sync, slack)
    if mismatch:
        return mismatch
    if abs(across) > mul(abs(currents[0]), config["z1"][1]) + (abs(voltages[0]) >> 3):
        return refusal("voltage", abs(across), abs(voltages[0]))
    far = _turned(far, sync)
    if not far_has_parallel:
        far.during.parallel = -near.during.parallel
    elif not config["has_parallel"]:
        near = _turned(near, UNITY)
        near.during.parallel = -far.during.parallel

    arriving = [
        carried(line, end.change).current(line.length, loop.aerial_weights) for line, end in zip(lines, (near, far))
    ]
    if 6 * abs(arriving[0] + arriving[1]) < abs(arriving[0]):
        return Verdict(warning="through_current")
    reactance = _bank_reactance(across, currents[0], voltages[0], config)
    # Where the two ends disagree on the load, neither the reactance nor the clocks' angle is well known.
    disagreement = div(abs(currents[0] + currents[1] * sync), abs(currents[0]) + 1)
    if disagreement > ONE >> 4:
        reactance = _most_reactance(config)
    sync_doubt = 3 * config["tolerance"]["angle"] + min(disagreement, ONE >> 4)
    found = []
    for side, ends in enumerate(((near, far), (far, near))):
        if lines[side].length:
            both = lines[side], lines[1 - side]
            for misfit, limit, answer in _on_side(ends, both, arriving[1 - side], loop, reactance, sync_doubt, config):
                found.append((misfit, limit, answer.mirrored() if side else answer))
    found.sort(key=lambda candidate: (candidate[0], candidate[2].distance))
    if not found or found[0][0] > 4 * found[0][1] + (config["nominal_voltage"] >> 3):
        return refusal("fault", found[0][0] if found else 0, config["nominal_voltage"])
    answer = found[0][2]
    for misfit, limit, other in found[1:2]:
        if misfit < found[0][0] + (limit >> 1) and not answer.low < other.distance < answer.high:
            answer.cover(other.distance, (other.low, other.high))
    return Verdict(answer)


def _synchronise(
    voltages: "list[Complex]", currents: "list[Complex]", healthy: "list[Complex]", config: "LocatorSettings"
) -> Complex:
    """What turns the far end's phasors onto the local clock, from each side's values at the bank.

    The load current passes the bank unchanged, and so does the healthy mode's during the fault. A light load is lost
    among the errors of the charging current, but it then drops little across the bank. So the angle is held within
    what the voltages allow for any reactance that the bank may have.
    """
    from_currents = -(currents[0] * currents[1].conjugate() + healthy[0] * healthy[1].conjugate())
    bypassed = (voltages[0] * voltages[1].conjugate()).unit()
    shift = (UNITY + Complex(0, _most_reactance(config)) * currents[0] // voltages[0]).phase()
    slack = config["tolerance"]["angle"] + (abs(shift) >> 3)
    angle = (from_currents * bypassed.conjugate()).phase()
    return bypassed * turn(clamp(angle, min(shift, 0) - slack, max(shift, 0) + slack))


def _healthy_current(line: Line, loop: Loop, end: Terminal) -> Complex:
    """At the bank, scaled to a phase's current; zero if the fault leaves no mode alone."""
    if not loop.has_healthy_mode:
        return ZERO
    current = carried(line, end.during).current(line.length, weights(shares(loop.healthy)))
    return current.scaled(SQRT3 // 3 if loop.to_ground else ONE)


def _most_reactance(config: "LocatorSettings") -> int:
    return _set_reactance(config) or config["z1"][1]


def _set_reactance(config: "LocatorSettings") -> "int | None":
    return config["bank"]["reactance"] if config["bank"] else None


def _turned(end: Terminal, by: Complex) -> Terminal:
    turned = Terminal(end.before.times(by, by), end.during.times(by, by), end.speed)
    turned.voltage_noise, turned.current_noise, turned.saturated = end.voltage_noise, end.current_noise, end.saturated
    turned.unbalance = end.unbalance
    return turned


def _bank_reactance(across: Complex, current: Complex, voltage: Complex, config: "LocatorSettings") -> int:
    """The most that the capacitor's reactance can be: as set, or as the load shows it."""
    most = _most_reactance(config)
    doubt = mul(abs(voltage), 2 * (config["tolerance"]["angle"] + config["tolerance"]["vt"]))
    if _set_reactance(config) or mul(most, abs(current)) < doubt:
        return most
    return clamp(div(doubt, abs(current)) - (across // current).imag, 0, most)


def _on_side(
    ends: "tuple[Terminal, Terminal]",
    lines: "tuple[Line, Line]",
    through: Complex,
    loop: Loop,
    reactance: int,
    sync_doubt: int,
    config: "LocatorSettings",
) -> "list[tuple[int, int, Answer]]":
    """Faults between the first end and the bank, through which the other end sends the change `through`.

    Each comes with its misfit, the voltage by which it breaks the conditions for this side, and its budget's total.
    """
    end, line = ends[0], lines[0]
    change = end.change
    feed = Feed(line, loop.path, (change.voltage, change.current), (loop.mode, NOTHING.current))
    feed.step += through
    fault = ResistiveFault(line, loop, end, [(feed, ONE)])
    beyond = Profile(lines[1], ends[1].during.voltage, ends[1].during.current, ends[1].during.parallel)
    bank_current = -beyond.current(lines[1].length, loop.weights)
    found = []
    for x in zeros(fault.imbalance, [-ONE // 2, 0, line.length >> 1, line.length, line.length + ONE // 2])[0]:
        current, resistance = fault.current(x), fault.resistance(x)
        drawn = Profile(line, NOTHING.voltage, loop.currents(current), ZERO)
        at_bank = fault.carried(line.length) + drawn.voltage(x, loop.weights) - drawn.voltage(line.length, loop.weights)
        bank = (at_bank - beyond.voltage(lines[1].length, loop.weights)) // bank_current
        # A capacitor beside any resistance lies on a half circle from -jX to zero, and beside a varistor within it.
        radius = reactance >> 1
        outside = max(0, -bank.real) + max(0, abs(bank + Complex(0, radius)) - radius)
        off_side = abs(fault.carried(x) - fault.carried(clamp(x, 0, line.length)))
        misfit = mul(outside, abs(bank_current)) + off_side + mul(max(0, -resistance), abs(current))
        budget = fault.budget(x, config["tolerance"])
        share = div(mul(abs(through), loop.share), abs(current))
        budget.add("sync", mul(mul(share, sync_doubt), abs(fault.carried(x))))
        limit = budget.total()
        answer = Answer("series_compensated", x, span(fault.imbalance, x, limit), resistance, budget.largest())
        found.append((misfit, limit, answer))
    return found
