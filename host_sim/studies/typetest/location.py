"""Location error, on the line exactly as it is stated and on one that is off as real lines are."""

import cmath
import math

import numpy as np
from msgspec.structs import replace

from host_sim.settings.compile.distance import line_of
from host_sim.settings.compile.locator import with_line_tolerances
from host_sim.settings.line import Line, RemoteSource
from host_sim.settings.locator import InstrumentErrors, Locator, ReadingErrors
from host_sim.studies.emt.scenario import Data
from host_sim.studies.typetest.draw import Draw
from host_sim.studies.typetest.model import Model, Source
from host_sim.studies.typetest.shot import EXACT, Case, Shot, View

FAULTS = 100
GROUND_OHM, PHASE_OHM = (1.0, 30.0), (0.5, 5.0)
# The truth is drawn evenly within these limits of what is stated. Each is named after the locator's own tolerance.
LIMITS = {
    "z1_error_percent": 3.0,
    "z0_error_percent": 15.0,
    "source_error_percent": 20.0,
    "source_error_deg": 3.0,
    "vt_error_percent": 1.0,  # class 1
    "ct_error_percent": 1.0,  # class 5P
    "angle_error_deg": 0.67,
}
ASYMMETRY = 0.036  # of X1: a flat line's adjacent phases have this much more than the mean mutual reactance
LEAST_COVERAGE = 0.8  # of the ranges must hold the truth; chance alone does not take a sound 95 % this low

VIEWS = {
    "plain": "One end, with length, Z1 and Z0 alone",
    "as_set": "One end, with these settings",
    "far_source": "One end, with [remote_source] added",
    "both_ends": "Both ends",
}
GROUPS = "exact", "realistic"


def limits(model: Model) -> dict[str, float]:
    """Where the settings claim to know a value better than the default does, as learnt ones do, they are believed."""
    own, usual = (with_line_tolerances(choices, None) for choices in (model.settings.locator, Locator()))
    return {key: limit * min(getattr(own, key) / getattr(usual, key), 1) for key, limit in LIMITS.items()}


def conditions(model: Model) -> dict[str, str]:
    realistic = (
        "Z1 is off by up to {z1_error_percent:.2g} %, Z0 by {z0_error_percent:.2g} %, and the far source by "
        "{source_error_percent:.2g} % and {source_error_deg:.2g}°. Each VT is off by up to {vt_error_percent:.2g} %, "
        "each CT by {ct_error_percent:.2g} %, and either by {angle_error_deg:.2g}°. An overhead line with no phase "
        "matrix is anything from transposed to flat and untransposed."
    )
    exact = "The line, the far source and the instrument transformers are exactly as stated."
    return dict(zip(GROUPS, (exact, realistic.format(**limits(model))), strict=True))


def _views(model: Model, far: Source) -> dict[str, View]:
    settings, whole = model.settings, line_of(model.settings)
    z1, z0, far_z1, far_z0 = ((ohms.real, ohms.imag) for ohms in (whole.z1_ohm, whole.z0_ohm, *far))
    plain = replace(settings, line=Line(whole.length_km, z1, z0), remote_source=None)
    plain = replace(plain, locator=Locator(), instrument_errors=InstrumentErrors())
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
    most = limits(model)

    def off(percent: float, degrees: float = 0) -> complex:
        return cmath.rect(1 + draw.uniform(-percent, percent) / 100, math.radians(draw.uniform(-degrees, degrees)))

    def misread(known: ReadingErrors | None, key: str) -> ReadingErrors:
        a, b, c = (
            (percent + most[key] * draw.uniform(-1, 1), degrees + most["angle_error_deg"] * draw.uniform(-1, 1))
            for percent, degrees in known or EXACT
        )
        return a, b, c

    stated = far = model.far_source if model.settings.remote_source else draw.source(ratios)
    errors = None
    if not is_exact:
        z1, z0 = (ohms * off(most["source_error_percent"], most["source_error_deg"]) for ohms in stated)
        far = complex(abs(z1.real), abs(z1.imag)), complex(abs(z0.real), abs(z0.imag))
    system = draw.system(ratios, far=far)
    if not is_exact:
        known, share, outer = model.settings.instrument_errors, ASYMMETRY * draw.random(), draw.randrange(3)
        keys = ("vt_error_percent", "ct_error_percent") * 2
        errors = InstrumentErrors(*map(misread, (known.vt, known.ct, known.remote_vt, known.remote_ct), keys))
        asymmetry = {name: share * (-2 if k == outer else 1) for k, name in enumerate(("AB", "BC", "CA"))}
        z1_times, z0_times = (off(most[f"z{sequence}_error_percent"]).real for sequence in "10")
        system["line"]["sections"] = model.sections(z1_times, z0_times, asymmetry)
    fault_type = draw.types[number % len(draw.types)]
    low, high = GROUND_OHM if fault_type in ("AG", "BG", "CG") else PHASE_OHM
    ohm = draw.between(low, high) * min(1, model.phase_v / model.scale.rated_a / (2 * GROUND_OHM[1]))
    fault = draw.fault(ohm, type=fault_type, position_pu=round(draw.uniform(0.02, 0.98), 4))
    draw.add_fault(system, fault, errors=errors, views=_views(model, stated))


def draw_faults(draw: Draw) -> None:
    for number in draw.times(FAULTS if draw.model.relay.line else 0):
        _add(draw, number, is_exact=draw.group == "exact")


def failure(case: Case, shot: Shot) -> str | None:
    told = [(event["fault_type"], event["direction"]) for event in shot.viewed.get("as_set", shot.events)]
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
            | {"is_as_set": fired[0][0].views[view].settings == fired[0][0].model.settings}
            | {"faults": len(fired), "located": len(points), "in_range": int(held.sum())}
            | {key: None if pu is None else round(100 * float(pu), 2) for key, pu in zip(keys, figures, strict=True)}
            | {"points_percent": np.round(100 * np.column_stack([at, error]), 3).tolist()}
        )
    return rows


def row_failure(row: Data) -> str | None:
    """Other settings than the user's are only for comparison."""
    if not row["is_as_set"]:
        return None
    wrong = row["located"] - row["in_range"]
    if wrong > max(2, (1 - LEAST_COVERAGE) * row["located"]):
        return f"{wrong} of {row['located']} ranges do not hold the fault"
    return (
        f"only {row['located']} of {row['faults']} faults are located" if 2 * row["located"] < row["faults"] else None
    )
