"""Zone 1's operate time against position and source impedance ratio, and its transient overreach."""

import statistics
from collections import defaultdict
from itertools import product

from host_sim.settings.compile.distance import ZoneReach, zones
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest.draw import LOOP_TYPES, Draw
from host_sim.studies.typetest.model import Model
from host_sim.studies.typetest.shot import Case, Shot

TIMED_PERCENT = (0, 25, 50, 70, 80, 90)  # of the reach
EDGE_PERCENT = (95, 100, 105, 110)
ANGLES_DEG = (0, 45, 90, 135)
LOAD = 0.5
MUST_TRIP_PERCENT, MUST_TRIP_RATIO = 50, 10  # farther out, or behind a weaker source, it may leave a fault to zone 2
MUST_NOT_TRIP_PERCENT = 110


def zone1(model: Model) -> ZoneReach | None:
    zone = zones(model.settings)[0]
    return zone if zone.enabled and zone.forward else None


def draw_faults(draw: Draw) -> None:
    """A grid, in which the seed only moves the inception angles."""
    model, zone = draw.model, zone1(draw.model)
    if zone is None:
        return
    bank = model.settings.series_capacitor
    bank_pu = bank.km / sum(part.km for part in model.parts) if bank and not bank.line_side_vts else 1
    for ratio, percent in product(model.ratios, TIMED_PERCENT + EDGE_PERCENT):
        reach_pu = abs(zone.reach_ohm / model.z1_ohm) * percent / 100
        position_pu = model.position_pu(reach_pu)
        if reach_pu > 1 or (percent > 100 and position_pu >= bank_pu):  # beyond a bank, it is nearer in ohms
            continue
        grid = list(
            product(
                [name for name in LOOP_TYPES if name in draw.types],
                ANGLES_DEG if percent in TIMED_PERCENT else ANGLES_DEG[::2],
            )
        )
        system = model.scenario(model.source(ratio), LOAD)
        for fault_type, angle_deg in draw.sample(grid, len(draw.times(len(grid)))):
            angle_deg += 180 * draw.randrange(2) + draw.uniform(-5, 5)
            fault = draw.fault(type=fault_type, angle_deg=angle_deg, position_pu=position_pu)
            facts = {"ratio": ratio, "reach_percent": percent, "line_percent": round(100 * position_pu, 1)}
            draw.add_fault(system, fault, zone.delay_s, facts=facts)


def failure(case: Case, shot: Shot) -> str | None:
    percent, tripped = case.facts["reach_percent"], "21Z1" in shot.trips_s()
    if tripped and percent >= MUST_NOT_TRIP_PERCENT:
        return f"21Z1 tripped at {percent} % of its reach"
    if not tripped and percent <= MUST_TRIP_PERCENT and case.facts["ratio"] <= MUST_TRIP_RATIO:
        return f"21Z1 did not trip at {percent} % of its reach"
    return None


def operate_times(fired: list[tuple[Case, Shot]]) -> list[Data]:
    """A row for each source and position. Times are of the faults that tripped, and None if none did."""
    cells: dict[tuple[tuple[str, float], ...], list[float | None]] = defaultdict(list)
    for case, shot in fired:
        cells[tuple(case.facts.items())].append(shot.trips_s().get("21Z1"))
    rows = []
    for facts, times_s in cells.items():
        ms = [1e3 * time_s for time_s in times_s if time_s is not None]
        measures = {"min_ms": min, "median_ms": statistics.median, "max_ms": max}
        figures = {key: round(measure(ms), 1) if ms else None for key, measure in measures.items()}  # type: ignore[operator]
        rows.append(dict(facts) | {"faults": len(times_s), "trips": len(ms)} | figures)
    return rows


def overreach(rows: list[Data]) -> list[Data]:
    """For each source, in per cent of the reach: how far every fault tripped, and how far any did."""
    found = []
    for ratio in dict.fromkeys(row["ratio"] for row in rows):
        own = [row for row in rows if row["ratio"] == ratio]
        first_miss = min((row["reach_percent"] for row in own if row["trips"] < row["faults"]), default=1000)
        always = max((row["reach_percent"] for row in own if row["reach_percent"] < first_miss), default=None)
        ever = max((row["reach_percent"] for row in own if row["trips"]), default=None)
        found.append({"ratio": ratio, "always_to_percent": always, "farthest_percent": ever})
    return found
