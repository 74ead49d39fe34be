"""Faults on the line that must trip the relay, by some element, in the time that its settings allow."""

from collections.abc import Callable

from host_sim.settings.compile.distance import DELAYS_S, zones
from host_sim.studies.emt.scenario import merged
from host_sim.studies.typetest import security, timing
from host_sim.studies.typetest.draw import FAULT_CYCLES, Draw
from host_sim.studies.typetest.model import LONGEST_DELAY_S, Model
from host_sim.studies.typetest.shot import Case, Shot


def _covering_s(model: Model) -> float:
    """The delay of the fastest zone that covers the whole line."""
    covering = (z for z in zones(model.settings) if z.enabled and z.forward and abs(z.reach_ohm) > abs(model.z1_ohm))
    return min(min((zone.delay_s for zone in covering), default=DELAYS_S[1]), LONGEST_DELAY_S)


def line_end(draw: Draw) -> None:
    wait_s = _covering_s(draw.model)
    for _ in draw.times(24):
        fault = draw.fault(position_pu=round(draw.uniform(0.85, 1), 3))
        draw.add_fault(draw.system(), fault, wait_s, facts={"wait_s": wait_s})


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
    """The first is the hardest: earths left on at the relay's own terminals, so that it never sees a voltage."""
    wait_s = 0 if draw.model.settings.distance.switch_onto_fault else _covering_s(draw.model)
    for k in draw.times(16):
        system = merged(draw.system(draw.model.ratios[:-1]), security.closing(draw))
        fault = draw.fault(time_s=0, angle_deg=None, position_pu=round(draw.random(), 3))
        if k == 0:
            fault |= {"type": "ABC", "position_pu": 0}
            system["local"]["vt"]["side"] = "line"
        facts = {"wait_s": wait_s, "closed_s": system["local"]["breaker"]["close_s"]}
        draw.add_fault(system, fault, wait_s, f"closing with {system['local']['vt']['side']}-side VTs: ", facts=facts)


GROUPS: dict[str, tuple[str, Callable[[Draw], None]]] = {
    "line_end": ("Faults in the last 15 % of the line", line_end),
    "saturated": ("Faults in the first half of zone 1 that saturate the CTs", saturated),
    "onto_fault": ("Closing onto a fault", onto_fault),
}


def operate_s(case: Case, shot: Shot) -> float | None:
    """To the first trip, from inception or from the breaker's closing."""
    trips_s = shot.trips_s().values()
    return min(trips_s) - max(case.facts.get("closed_s", 0) - shot.inception_s, 0) if trips_s else None


def failure(case: Case, shot: Shot) -> str | None:
    limit_s, time_s = case.facts["wait_s"] + FAULT_CYCLES / case.model.scale.frequency_hz, operate_s(case, shot)
    return f"no trip within {1e3 * limit_s:.0f} ms" if time_s is None or time_s > limit_s else None
