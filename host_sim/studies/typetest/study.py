"""Runs the parts of the type test on all cores, and gathers their findings as plain data."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from host_sim import parallel
from host_sim.settings.compile.distance import line_of
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest import dependability, elements, injections, location, reach, security, timing
from host_sim.studies.typetest.draw import Draw
from host_sim.studies.typetest.model import Model
from host_sim.studies.typetest.shot import Case, Shot, fire

FORMAT_VERSION = 1

Fired = list[tuple[Case, Shot]]


@dataclass(frozen=True)
class _Part:
    """Groups of simulated cases, each with its title and what draws it, and the rule that they are judged by."""

    groups: dict[str, tuple[str, Callable[[Draw], None]]]
    failure: Callable[[Case, Shot], str | None]


_SIMULATED = {
    "timing": _Part({"timing": ("", timing.draw_faults)}, timing.failure),
    "dependability": _Part(dependability.GROUPS, dependability.failure),
    "security": _Part(security.GROUPS, security.failure),
    "location": _Part(dict.fromkeys(location.GROUPS, ("", location.draw_faults)), location.failure),
}
PARTS = ("elements", "reach", *_SIMULATED)


def cases(model: Model, seed: int, parts: Collection[str], quick: bool) -> list[Case]:
    """A group's cases do not depend on which others are drawn."""
    drawn = []
    for part in (part for name, part in _SIMULATED.items() if name in parts):
        for group, (_, fill) in part.groups.items():
            fill(draw := Draw(model, seed, group, quick))
            drawn += draw.cases
    return drawn


def run(model: Model, seed: int, parts: Collection[str], quick: bool = False, jobs: int | None = None) -> Data:
    """What `microrelay typetest --json` prints. A part that was not asked for has no rows."""
    rays, drawn = reach.rays(model, quick) if "reach" in parts else [], cases(model, seed, parts, quick)
    trials = injections.trials(model) if "elements" in parts else []
    items: list[Case | reach.Ray | injections.Trial] = [*drawn, *rays, *trials]
    results = list(parallel.run_all(_run_one, items, jobs, len(items))) if items else []
    searched = [
        (ray, edge) for ray, edge in zip(rays, results[len(drawn) :], strict=False) if not isinstance(edge, Shot | dict)
    ]
    injected = [row for row in results if isinstance(row, dict)]
    groups: dict[str, Fired] = {group: [] for part in _SIMULATED.values() for group in part.groups}
    for case, shot in zip(drawn, results, strict=False):
        assert isinstance(shot, Shot)
        groups[case.group].append((case, shot))

    characteristics, times = reach.characteristics(searched), timing.operate_times(groups["timing"])
    errors = [row for name in location.GROUPS if groups[name] for row in location.errors(groups[name])]
    judged = [
        ("reach", None, f"{row['element']}, {row['loop']} loop", reach.row_failure(row)) for row in characteristics
    ]
    failures = [
        {"part": part, "case": case, "story": story, "finding": finding}
        for part, case, story, finding in [
            *(("elements", None, row["element"], row["failure"]) for row in injected),
            *judged,
            *(
                (name, case.name, case.story, part.failure(case, shot))
                for name, part in _SIMULATED.items()
                for group in part.groups
                for case, shot in groups[group]
            ),
            *(("location", None, f"{row['title']}, {row['data']} data", location.row_failure(row)) for row in errors),
        ]
        if finding
    ]
    return {
        "version": FORMAT_VERSION,
        "settings": model.name,
        "seed": seed,
        "quick": quick,
        "parts": [part for part in PARTS if part in parts],
        "cases": len(drawn),
        "system": _system(model),
        "assumed": model.assumed,
        "failures": failures,
        "elements": injected,
        "reach": characteristics,
        "operate_time": times,
        "overreach": timing.overreach(times),
        "dependability": _tally("dependability", groups),
        "security": _tally("security", groups),
        "location": errors,
        "conditions": location.conditions(model),
        "device": None,
    }


def _run_one(item: Case | reach.Ray | injections.Trial) -> Shot | Data | complex | None:
    if isinstance(item, injections.Trial):
        return elements.measure(item)
    return fire(item) if isinstance(item, Case) else reach.edge_ohm(item)


def _system(model: Model) -> Data:
    line = line_of(model.settings)
    return {
        "voltage_kv": model.scale.voltage_kv,
        "frequency_hz": model.scale.frequency_hz,
        "length_km": round(line.length_km, 3),
        "z1_ohm": [round(line.z1_ohm.real, 3), round(line.z1_ohm.imag, 3)],
        "z0_ohm": [round(line.z0_ohm.real, 3), round(line.z0_ohm.imag, 3)],
        "ct_primary_a": model.scale.rated_a,
        "capacitive_vt": model.settings.inputs.capacitive_vt,
        "source_impedance_ratios": model.ratios,
    }


def _tally(name: str, groups: dict[str, Fired]) -> list[Data]:
    """A row for each of the part's groups that applies to this line."""
    part, rows = _SIMULATED[name], []
    for group, (title, _) in part.groups.items():
        if fired := groups[group]:
            failed = sum(part.failure(case, shot) is not None for case, shot in fired)
            rows.append({"group": group, "title": title, "cases": len(fired), "failed": failed})
            if name == "dependability":
                times_s = [time_s for case, shot in fired if (time_s := dependability.operate_s(case, shot))]
                rows[-1]["max_ms"] = round(1e3 * max(times_s), 1) if times_s else None
    return rows
