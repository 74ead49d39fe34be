"""Faults on the line that must trip the relay, by some element, in the time that its settings allow."""

from collections.abc import Callable

from host_sim.settings.compile import overcurrent
from host_sim.settings.compile.distance import DELAYS_S, zones
from host_sim.settings.compile.levels import levels
from host_sim.studies.emt.scenario import Data, merged
from host_sim.studies.typetest import security, timing
from host_sim.studies.typetest.draw import EARTH_CYCLES, FAULT_CYCLES, Draw, told
from host_sim.studies.typetest.model import LONGEST_DELAY_S, Model
from host_sim.studies.typetest.shot import Case, Shot

SURE_SHARE = 0.7  # of the bus's three-phase current: what any fault between phases there draws


def _covering_s(model: Model) -> float | None:
    """The delay of the fastest zone that covers the whole line. With no zones, nothing is known to cover it."""
    covering = (z for z in zones(model.settings) if z.enabled and z.forward and abs(z.reach_ohm) > abs(model.z1_ohm))
    delay_s = min(min((zone.delay_s for zone in covering), default=DELAYS_S[1]), LONGEST_DELAY_S)
    return delay_s if model.relay.line else None


def line_end(draw: Draw) -> None:
    if (wait_s := _covering_s(draw.model)) is None:
        return
    for _ in draw.times(24):
        fault = draw.fault(position_pu=round(draw.uniform(0.85, 1), 3))
        draw.add_fault(draw.system(), fault, wait_s, facts={"wait_s": wait_s})


def _near_fault(draw: Draw, system: Data) -> tuple[Data, float] | None:
    """One that a fast element surely covers, and its delay: in the first half of zone 1, or else close to the relay."""
    model, phase = draw.model, draw.model.settings.overcurrent.phase
    if zone := timing.zone1(model):
        reach_pu = min(draw.uniform(0, 0.5) * abs(zone.reach_ohm / model.z1_ohm), 1)
        return draw.fault(position_pu=model.position_pu(reach_pu)), zone.delay_s
    amps = SURE_SHARE * model.phase_v / abs(complex(*system["local"]["source"]["z1_ohm"]))
    if not phase or phase.direction == "reverse" or (wait_s := overcurrent.operate_s(phase, amps)) > LONGEST_DELAY_S:
        return None
    return draw.fault(type=draw.choice(("AB", "BCG", "ABC")), position_pu=0.001), wait_s


def _disturbed(draw: Draw, disturb: Callable[[Data], tuple[Data, str]]) -> None:
    for _ in draw.times(16):
        system, lead_in = disturb(draw.system(draw.model.ratios[:2]))
        if near := _near_fault(draw, system):
            draw.add_fault(system, near[0], near[1], lead_in, facts={"wait_s": near[1]})


def with_harmonics(draw: Draw) -> None:
    _disturbed(draw, lambda system: (draw.distorted(system), "with harmonics: "))


def off_frequency(draw: Draw) -> None:
    _disturbed(draw, draw.off_nominal)


def overlapped(draw: Draw) -> None:
    """The first fault has resistance enough to leave the bus a voltage, with which the second can be fed."""
    for _ in draw.times(16):
        system, lag_s = draw.system(draw.model.ratios[:2]), draw.uniform(1, 5) * draw.cycle_s
        if near := _near_fault(draw, system):
            fault, lasts_s = (
                near[0] | {"time_s": draw.start_s + lag_s},
                lag_s + near[1] + (FAULT_CYCLES + 1) * draw.cycle_s,
            )
            ohm = draw.uniform(2, 6) * abs(complex(*system["local"]["source"]["z1_ohm"]))
            first = draw.fault(ohm, where="local_bus", duration_s=lasts_s)
            ends = {
                end: {"breaker": {"clear_cycles": FAULT_CYCLES + near[1] / draw.cycle_s}} for end in ("local", "remote")
            }
            story = f"{told(fault)}, during {first['type']} behind the relay"
            draw.add(system, story, lasts_s, ends | {"fault": [fault, first]}, facts={"wait_s": near[1]})


def earth_faults(draw: Draw) -> None:
    table = draw.model.settings.earth_fault
    for number in draw.times(24) if table and table.delay_s <= LONGEST_DELAY_S else ():
        assert table is not None
        wait_s = table.delay_s + (EARTH_CYCLES - FAULT_CYCLES) * draw.cycle_s
        draw.earth_fault(number, "line", table.delay_s, facts={"wait_s": wait_s})


def saturated(draw: Draw) -> None:
    model, zone = draw.model, timing.zone1(draw.model)
    for _ in draw.times(24) if zone else ():
        assert zone is not None
        near, reach_pu = (
            draw.source(model.ratios[:2]),
            min(draw.uniform(0, 0.5) * abs(zone.reach_ohm / model.z1_ohm), 1),
        )
        system = security.saturating(draw, model.scenario(near, 0.3), near[0] + reach_pu * model.z1_ohm)
        fault = draw.fault(position_pu=model.position_pu(reach_pu), angle_deg=draw.uniform(-30, 30))
        draw.add_fault(system, fault, zone.delay_s, facts={"wait_s": zone.delay_s})


def onto_fault(draw: Draw) -> None:
    """The first is the hardest: earths left on at the relay's own terminals, so that it never sees a voltage.

    VTs on the bus cannot show that the line was dead. If its charging current is too small to, a zone must trip.
    """
    model = draw.model
    if (zone_s := _covering_s(model)) is None:
        return
    has_charging = levels(model.settings, model.scale).get("charging")
    for k in draw.times(16):
        system = merged(draw.system(model.ratios[: 2 if k == 0 else -1]), security.closing(draw))
        fault = draw.fault(time_s=0, angle_deg=None, position_pu=round(draw.random(), 3))
        if k == 0:
            fault |= {"type": "ABC", "position_pu": 0}
            system["local"]["vt"]["side"] = "line"
        side = system["local"]["vt"]["side"]
        wait_s = 0 if model.settings.distance.switch_onto_fault and (side == "line" or has_charging) else zone_s
        facts = {"wait_s": wait_s, "closed_s": system["local"]["breaker"]["close_s"]}
        draw.add_fault(system, fault, wait_s, f"closing with {side}-side VTs: ", facts=facts)


GROUPS: dict[str, tuple[str, Callable[[Draw], None]]] = {
    "line_end": ("Faults in the last 15 % of the line", line_end),
    "saturated": ("Faults in the first half of zone 1 that saturate the CTs", saturated),
    "onto_fault": ("Closing onto a fault", onto_fault),
    "with_harmonics": ("Near faults with harmonics in the source", with_harmonics),
    "off_frequency": ("Near faults off the nominal frequency", off_frequency),
    "overlapped": ("Near faults during a fault behind the relay", overlapped),
    "earth_faults": ("Solid, resistive and intermittent earth faults", earth_faults),
}


def operate_s(case: Case, shot: Shot) -> float | None:
    """To the first trip, from inception or from the breaker's closing."""
    trips_s = shot.trips_s().values()
    return min(trips_s) - max(case.facts.get("closed_s", 0) - shot.inception_s, 0) if trips_s else None


def failure(case: Case, shot: Shot) -> str | None:
    limit_s, time_s = case.facts["wait_s"] + FAULT_CYCLES / case.model.scale.frequency_hz, operate_s(case, shot)
    return f"no trip within {1e3 * limit_s:.0f} ms" if time_s is None or time_s > limit_s else None
