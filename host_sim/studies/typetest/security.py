"""What must not trip the relay."""

from collections.abc import Callable

from host_sim.settings.compile.distance import zones
from host_sim.studies.emt.scenario import Data, merged
from host_sim.studies.typetest.draw import BOLTED_OHM, FAULT_CYCLES, Draw, told
from host_sim.studies.typetest.shot import Case, Shot

SETTLING_S = 0.2  # for which switching is watched
LONGEST_WAIT_S = 1.5  # for a zone's timer
SWING_S = 1.2
BURDEN_OHM = 2.0
KNEE_TIMES = (1.5, 5.0)  # the symmetrical fault's secondary voltage; a full offset would need 1 + X/R times
REMANENCE_PU = 0.7
BY_FREQUENCY = ["81U", "81O", "81R"]


def _knows_far_bus(draw: Draw) -> bool:
    """An overcurrent relay is meant to back up what lies beyond its feeder."""
    return draw.model.relay.line is not None


def _either_bus(draw: Draw, number: int) -> str:
    return "remote_bus" if number % 2 and _knows_far_bus(draw) else "local_bus"


def _external(draw: Draw, where: str, count: int) -> None:
    for k in draw.times(count):
        ohm = draw.between(0.01, 0.3) * abs(draw.model.z1_ohm) if k % 2 else BOLTED_OHM
        draw.add_fault(draw.system(), draw.fault(ohm, where=where, position_pu=round(draw.random(), 3)))


def behind(draw: Draw) -> None:
    _external(draw, "local_bus", 40)


def far_bus(draw: Draw) -> None:
    _external(draw, "remote_bus", 60 * _knows_far_bus(draw))


def parallel(draw: Draw) -> None:
    if draw.model.settings.parallel_line:
        _external(draw, "parallel", 24)


def saturating(draw: Draw, system: Data, through_ohm: complex) -> Data:
    """The system, with local CTs that are too small for the offset of a fault through this impedance."""
    primary, secondary = system["local"]["ct"]["ratio"]
    volts = draw.model.phase_v / abs(through_ohm) * secondary / primary * BURDEN_OHM
    knee_v = min(max(volts * draw.between(*KNEE_TIMES), 1), 1e5)
    core = {"knee_v": knee_v, "burden_ohm": BURDEN_OHM, "remanence_pu": draw.uniform(-REMANENCE_PU, REMANENCE_PU)}
    return merged(system, {"local": {"ct": core}})


def ct_saturation(draw: Draw) -> None:
    model = draw.model
    for k in draw.times(40 * _knows_far_bus(draw)):
        near, is_behind = draw.source(model.ratios[:2]), k % 2 and not model.is_radial
        through_ohm = model.z1_ohm + (model.far_source if is_behind else near)[0]
        system = saturating(draw, model.scenario(near, draw.uniform(-0.3, 0.3)), through_ohm)
        where = "local_bus" if is_behind else "remote_bus"
        draw.add_fault(system, draw.fault(where=where, angle_deg=draw.uniform(-30, 30)))


def cvt(draw: Draw) -> None:
    """A fault near a zero of the voltage, behind a weak source, gives the largest transient for the voltage left."""
    for k in draw.times(32 * (draw.model.settings.inputs.capacitive_vt and _knows_far_bus(draw))):
        vt = {"suppression": draw.choice(("active", "passive")), "burden_va": draw.uniform(50, 200)}
        system = merged(draw.system(draw.model.ratios[-2:]), {"local": {"vt": vt}})
        where = "local_bus" if k % 4 == 3 else "remote_bus"
        draw.add_fault(system, draw.fault(where=where, angle_deg=draw.uniform(-20, 20)))


def _bay(draw: Draw, **breaker: object) -> Data:
    """A breaker whose poles scatter by up to 4 ms, with its VTs on either side."""
    scatter_ms = [draw.uniform(0, 4) for _ in "ABC"]
    return {"breaker": breaker | {"scatter_ms": scatter_ms}, "vt": {"side": draw.choice(("bus", "line"))}}


def switching(draw: Draw) -> None:
    """The dead time is too short for a trapped charge to leak away."""
    for k in draw.times(24):
        ends = (("local", "remote"), ("local",), ("remote",))[k % 3]
        open_s, dead_s = draw.start_s + draw.random() * draw.cycle_s, draw.uniform(0.3, 0.34)
        changes = {}
        for lag, end in enumerate(ends):
            moves = [(open_s + 0.01 * lag, "open"), (open_s + dead_s + 0.05 * lag, "close")]
            changes[end] = _bay(draw, switching=[{"time_s": at_s, "action": action} for at_s, action in moves])
        story = f"line opened under load and reclosed at the {' and '.join(ends)} end"
        draw.add(draw.system(), story, dead_s + SETTLING_S, changes)


def closing(draw: Draw) -> Data:
    """The line is dead, and is closed from the relay's end."""
    local = _bay(draw, close_s=draw.start_s + draw.random() * draw.cycle_s)
    return {"local": local, "remote": {"breaker": {"open_s": 0}}}


def energising(draw: Draw) -> None:
    model = draw.model
    for k in draw.times(24):
        changes, story = closing(draw), "dead line energised"
        if k % 2:
            mva, flux = draw.uniform(0.2, 0.8) * 3e-6 * model.phase_v * model.full_load_a, draw.uniform(-0.7, 0.7)
            changes["remote"]["transformer"] = {"power_mva": mva, "remanence_pu": [flux, 0, -flux], "delta": True}
            story += f" with a transformer of {mva:.3g} MVA at its far end"
        draw.add(draw.system(model.ratios[:-1]), story, SETTLING_S, changes)


def load_steps(draw: Draw) -> None:
    model = draw.model
    for k in draw.times(16):
        near = draw.source(model.ratios)
        system = model.scenario(near, draw.uniform(-0.4, 0.4))
        load = model.load(draw.uniform(0.2, 0.6), near[0] + model.z1_ohm)
        load["off_s" if k % 2 else "on_s"] = draw.start_s + draw.random() * draw.cycle_s
        story = f"{load['power_mw']:.3g} MW switched {'off' if k % 2 else 'on'} at the far bus"
        draw.add(system, story, SETTLING_S, {"remote": {"load": [*system["remote"].get("load", []), load]}})


def swings(draw: Draw) -> None:
    for k in draw.times(12 * (not draw.model.is_radial)):
        system = draw.system(draw.model.ratios[:-1], least_load=0.3)
        onwards = 1 if system["remote"]["source"]["angle_deg"] > 0 else -1
        if k % 2:
            swing = {"peak_deg": onwards * draw.uniform(50, 100), "period_s": draw.uniform(0.6, SWING_S)}
            story = f"stable swing of {abs(swing['peak_deg']):.0f} degrees in {swing['period_s']:.1f} s"
        else:
            swing = {"slip_hz": onwards * draw.between(0.7, 5)}
            story = f"pole slip at {abs(swing['slip_hz']):.1f} Hz"
        changes = {"remote": {"source": {"swing": swing | {"start_s": draw.start_s}}}}
        draw.add(system, story, SWING_S, changes, facts={"may_trip": [*BY_FREQUENCY, "27", *["78"] * (k % 2 == 0)]})


def blown_fuse(draw: Draw) -> None:
    wait_s = max((zone.delay_s for zone in zones(draw.model.settings) if zone.enabled), default=0)
    for k in draw.times(9 * draw.model.relay.has_vts):
        phases = draw.choice((("A", "B", "C"), ("AB", "BC", "CA"), ("ABC",))[k % 3])
        vt = {"fuse_s": draw.start_s + draw.random() * draw.cycle_s, "fuse_phases": phases}
        story = f"VT fuse of {phases} blown under load"
        draw.add(draw.system(least_load=0.3), story, min(wait_s, LONGEST_WAIT_S) + 0.05, {"local": {"vt": vt}})


def harmonics(draw: Draw) -> None:
    for k in draw.times(16):
        draw.add_fault(
            draw.distorted(draw.system()), draw.fault(where=_either_bus(draw, k)), lead_in="with harmonics: "
        )


def off_nominal(draw: Draw) -> None:
    for k in draw.times(16):
        system, lead_in = draw.off_nominal(draw.system())
        draw.add_fault(
            system, draw.fault(where=_either_bus(draw, k)), lead_in=lead_in, facts={"may_trip": BY_FREQUENCY}
        )


def overlapping(draw: Draw) -> None:
    """A second fault on the same bus, which outlasts the first."""
    for k in draw.times(16):
        lag_s, lasts_s = draw.uniform(0.3, 3) * draw.cycle_s, FAULT_CYCLES * draw.cycle_s
        first, second = (draw.fault(where=_either_bus(draw, k), duration_s=lasts_s) for _ in range(2))
        story = f"{told(first)}, and {second['type']} there during it"
        draw.add(draw.system(), story, lag_s + lasts_s, {"fault": [first, second | {"time_s": draw.start_s + lag_s}]})


def other_feeders(draw: Draw) -> None:
    table = draw.model.settings.earth_fault
    for number in draw.times(24 * draw.model.relay.watches_neutral):
        wait_s = min(table.delay_s if table else 0, LONGEST_WAIT_S)
        draw.earth_fault(number, "other_feeder", wait_s, facts={"may_trip": ["59N"]})


GROUPS: dict[str, tuple[str, Callable[[Draw], None]]] = {
    "behind": ("Faults on the bus behind the relay", behind),
    "far_bus": ("Faults on the far bus", far_bus),
    "parallel": ("Faults on the parallel circuit", parallel),
    "ct_saturation": ("Faults on either bus that saturate the CTs", ct_saturation),
    "cvt": ("Faults on either bus with the worst CVT transient", cvt),
    "switching": ("Opening under load, and reclosing", switching),
    "energising": ("Energising the line, alone or with a transformer", energising),
    "load_steps": ("Load steps", load_steps),
    "swings": ("Stable swings and pole slips", swings),
    "blown_fuse": ("One, two or three VT fuses blown", blown_fuse),
    "harmonics": ("Faults on either bus with harmonics in the source", harmonics),
    "off_nominal": ("Faults on either bus off the nominal frequency", off_nominal),
    "overlapping": ("Two faults at once on either bus", overlapping),
    "other_feeders": ("Earth faults on another feeder", other_feeders),
}


def failure(case: Case, shot: Shot) -> str | None:
    allowed = [*case.facts.get("may_trip", []), "50BF"]  # no breaker here heeds the trip that it follows
    if any(fault["where"] == "local_bus" for fault in case.scenario.get("fault", [])):
        allowed += [zone.element for zone in zones(case.model.settings) if not zone.forward]
    false = {element: time_s for element, time_s in shot.trips_s().items() if element not in allowed}
    if not false:
        return None
    first = min(false, key=false.__getitem__)
    return f"{first} tripped " + (
        f"after {1e3 * false[first]:.0f} ms" if shot.inception_s else f"at {false[first]:.3f} s"
    )
