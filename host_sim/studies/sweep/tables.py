"""A sweep's outcomes as a CSV file and as a short summary."""

from collections.abc import Sequence

import numpy as np

from host_sim.errors import printable
from host_sim.files import spreadsheet
from host_sim.studies.sweep.cases import REPORTED, Outcome

CASE_COLUMNS = ("variant", "fault_type", "resistance_ohm", "position_pu")
EVENT_COLUMNS = ("found_type", "direction", "trip_element", "trip_ms", "method", "low_pu", "high_pu", "warnings")


def methods_of(outcomes: Sequence[Outcome]) -> list[str]:
    """Those that gave an answer in any case, after the reported location."""
    return [REPORTED, *sorted({name for outcome in outcomes for name in outcome.distances_pu} - {REPORTED})]


def to_csv(outcomes: Sequence[Outcome]) -> bytes:
    """One row a case. A cell is blank where a method gave no answer."""
    methods = methods_of(outcomes)
    per_method = [f"{name}_{unit}" for name in methods for unit in ("pu", "error_percent")]
    lines = [spreadsheet.BOM, spreadsheet.line([*CASE_COLUMNS, *EVENT_COLUMNS, *per_method])]
    for outcome in outcomes:
        fault, distances, errors = outcome.case.fault, outcome.distances_pu, outcome.errors_percent
        cells = [outcome.case.variant, fault.type, fault.resistance_ohm, fault.position_pu, *_event_cells(outcome)]
        for name in methods:
            cells += [distances[name], round(errors[name], 4)] if name in distances else [None, None]
        lines.append(spreadsheet.line(cells))
    return b"".join(lines)


def _event_cells(outcome: Outcome) -> list[str | float | None]:
    event = outcome.event or {}
    trip = min(event.get("trips", []), key=lambda trip: trip["time_s"], default=None)
    location = event.get("location") or {}
    return [
        event.get("fault_type"),
        event.get("direction"),
        trip and trip["element"],
        trip and round(1e3 * (trip["time_s"] - outcome.inception_s), 2),
        *(location.get(key) for key in ("method", "low_pu", "high_pu")),
        " ".join(outcome.warnings),
    ]


def summary(outcomes: Sequence[Outcome], methods: Sequence[str]) -> str:
    """For each variant, the size of each method's error, in per cent of the line's length."""
    width, blocks = max(len("error, % of line"), *map(len, methods)), []
    for variant in dict.fromkeys(outcome.case.variant for outcome in outcomes):
        group = [outcome for outcome in outcomes if outcome.case.variant == variant]
        seen = [(outcome.event["fault_type"], outcome.case.fault.type) for outcome in group if outcome.event]
        right = sum(found == true for found, true in seen)
        title = f"{printable(variant)}: " if variant else ""
        lines = [f"{title}{len(group)} cases, {len(seen)} detected, {right} of the right type"]
        lines.append(f"  {'error, % of line':{width}}  answers  median    90th   worst")
        by_case = [outcome.errors_percent for outcome in group]
        for name in methods:
            sizes = [abs(errors[name]) for errors in by_case if name in errors]
            figures = "".join(f"{size:8.2f}" for size in np.percentile(sizes, [50, 90, 100])) if sizes else ""
            lines.append(f"  {printable(name):{width}}  {len(sizes):7}{figures}")
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)
