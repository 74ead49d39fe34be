"""Location error, on the line exactly as it is stated and on one that is off as real lines are."""

import cmath
import math

import numpy as np
from msgspec.structs import replace

from host_sim.settings.compile.distance import line_of
from host_sim.settings.line import InstrumentErrors, Line, ReadingErrors, RemoteSource
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest.draw import FAULT_TYPES, Draw
from host_sim.studies.typetest.model import Model, Source
from host_sim.studies.typetest.shot import EXACT, Case, Shot, View

FAULTS = 100
GROUND_OHM, PHASE_OHM = (1.0, 30.0), (0.5, 5.0)
# The truth is drawn evenly within these limits of what the settings state.
Z1_PERCENT, Z0_PERCENT = 3, 15
SOURCE_PERCENT, SOURCE_DEG = 20, 3
INSTRUMENT_PERCENT, INSTRUMENT_DEG = 1.0, 0.67  # the limits of class 1 VTs, and about those of class 5P CTs
ASYMMETRY = 0.036  # of X1: a flat line's adjacent phases have this much more than the mean mutual reactance
LEAST_COVERAGE = 0.8  # of the ranges must hold the truth; chance alone does not take a sound 95 % this low

VIEWS = {
    "plain": "One end, with length, Z1 and Z0 alone",
    "as_set": "One end, with these settings",
    "far_source": "One end, with [remote_source] added",
    "both_ends": "Both ends",
}
CONDITIONS = {
    "exact": "The line, the far source and the instrument transformers are exactly as stated.",
    "realistic": f"Z1 is off by up to {Z1_PERCENT} % and Z0 by {Z0_PERCENT} %, the far source by {SOURCE_PERCENT} % "
    f"and {SOURCE_DEG} degrees, and each CT and VT by {INSTRUMENT_PERCENT:g} % and {INSTRUMENT_DEG:g} degree. An "
    "overhead line with no phase matrix is anything from transposed to flat and untransposed.",
}


def _views(model: Model, far: Source) -> dict[str, View]:
    settings, whole = model.settings, line_of(model.settings)
    z1, z0, far_z1, far_z0 = ((ohms.real, ohms.imag) for ohms in (whole.z1_ohm, whole.z0_ohm, *far))
    plain = replace(settings, line=Line(whole.length_km, z1, z0), remote_source=None)
    views = {"plain": View(plain)}
    if plain != settings:
        views["as_set"] = View(settings)
    if not model.is_radial:
        if settings.remote_source is None:
            views["far_source"] = View(replace(settings, remote_source=RemoteSource(far_z1, far_z0)))
        views["both_ends"] = View(settings, both_ends=True)
    return views


def _add(draw: Draw, number: int, is_exact: bool) -> None:
    model, ratios = draw.model, draw.model.ratios[:-1] or draw.model.ratios

    def off(percent: float, degrees: float = 0) -> complex:
        return cmath.rect(1 + draw.uniform(-percent, percent) / 100, math.radians(draw.uniform(-degrees, degrees)))

    def misread(known: ReadingErrors | None) -> ReadingErrors:
        a, b, c = (
            (percent + INSTRUMENT_PERCENT * draw.uniform(-1, 1), degrees + INSTRUMENT_DEG * draw.uniform(-1, 1))
            for percent, degrees in known or EXACT
        )
        return a, b, c

    stated = far = model.far_source if model.settings.remote_source else draw.source(ratios)
    errors = None
    if not is_exact:
        z1, z0 = (ohms * off(SOURCE_PERCENT, SOURCE_DEG) for ohms in stated)
        far = complex(abs(z1.real), abs(z1.imag)), complex(abs(z0.real), abs(z0.imag))
    system = draw.system(ratios, far=far)
    if not is_exact:
        known, share, outer = model.settings.instrument_errors, ASYMMETRY * draw.random(), draw.randrange(3)
        errors = InstrumentErrors(*map(misread, (known.vt, known.ct, known.remote_vt, known.remote_ct)))
        asymmetry = {name: share * (-2 if k == outer else 1) for k, name in enumerate(("AB", "BC", "CA"))}
        system["line"]["sections"] = model.sections(off(Z1_PERCENT).real, off(Z0_PERCENT).real, asymmetry)
    fault_type = FAULT_TYPES[number % len(FAULT_TYPES)]
    low, high = GROUND_OHM if fault_type in ("AG", "BG", "CG") else PHASE_OHM
    ohm = draw.between(low, high) * min(1, model.phase_v / model.scale.rated_a / (2 * GROUND_OHM[1]))
    fault = draw.fault(ohm, type=fault_type, position_pu=round(draw.uniform(0.02, 0.98), 4))
    draw.add_fault(system, fault, errors=errors, views=_views(model, stated))


def draw_faults(draw: Draw) -> None:
    for number in draw.times(FAULTS):
        _add(draw, number, is_exact=draw.group == "exact")


def failure(case: Case, shot: Shot) -> str | None:
    told = [(event["fault_type"], event["direction"]) for event in shot.events]
    if told == [(case.scenario["fault"][0]["type"], "forward")]:
        return None
    return "reported as " + " and ".join(f"{kind} {way}" for kind, way in told) if told else "not reported"


def errors(fired: list[tuple[Case, Shot]]) -> list[Data]:
    """A row for each view, in per cent of the line's length. The figures are of the faults that were located."""
    rows = []
    for view in fired[0][0].views:
        points = []
        for case, shot in fired:
            true_pu = case.scenario["fault"][0]["position_pu"]
            if place := next((event["location"] for event in shot.viewed[view] if event["location"]), None):
                low, high = place["low_pu"], place["high_pu"]
                points.append((true_pu, place["distance_pu"] - true_pu, high - low, low <= true_pu <= high))
        at, error, width, held = np.array(points).reshape(-1, 4).T
        figures = [*np.quantile(np.abs(error), [0.5, 0.9, 1]), np.median(width)] if points else [None] * 4
        keys = "median_percent", "p90_percent", "worst_percent", "median_width_percent"
        rows.append(
            {"data": fired[0][0].group, "view": view, "title": VIEWS[view]}
            | {"faults": len(fired), "located": len(points), "in_range": int(held.sum())}
            | {key: None if pu is None else round(100 * float(pu), 2) for key, pu in zip(keys, figures, strict=True)}
            | {"points_percent": np.round(100 * np.column_stack([at, error]), 3).tolist()}
        )
    return rows


def row_failure(row: Data) -> str | None:
    wrong = row["located"] - row["in_range"]
    if wrong > max(2, (1 - LEAST_COVERAGE) * row["located"]):
        return f"{wrong} of {row['located']} ranges do not hold the fault"
    return (
        f"only {row['located']} of {row['faults']} faults are located" if 2 * row["located"] < row["faults"] else None
    )
