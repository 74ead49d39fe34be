"""An estimate as edits to the settings' keys, in the units that the settings use."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from host_sim.settings.compile.locator import with_line_tolerances
from host_sim.settings.line import Section, capacitance_keys, impedance_keys, to_primary
from host_sim.studies.learning.equations import CT_SCATTER, SOURCE_SCATTER, VT_SCATTER
from host_sim.studies.learning.fit import Estimate
from host_sim.studies.learning.model import GROUPS, INSTRUMENTS, Model, Vectors

Table = tuple[str | int, ...]  # the keys that lead to it

SIGMAS = 2  # a tolerance is this many standard deviations
_WIDEST = 45  # per cent or degrees
_FEWEST_SOURCES = 3  # that show how much the grid changes
# Standard deviations of what changes with the weather and the burden, and so cannot be learnt for good.
_LASTING = {"z1": 0.002, "z0": 0.005, "vt": 2 * VT_SCATTER, "ct": CT_SCATTER, "angle": 0.001}


@dataclass(frozen=True)
class Edit:
    """A `value` of None removes the key."""

    table: Table
    key: str
    value: Any


def edits(found: Estimate, stated: Model) -> list[Edit]:
    model, line = Model(stated.settings, stated.scale, found.vector[None]), stated.line
    made = []
    for number, part in enumerate(line.parts):
        values = _impedances(part, model, found.determined) | _capacitances(part, model, found.determined)
        made += [Edit(("line", "sections", number) if line.sections else ("line",), *item) for item in values.items()]
    if "reactors" in found.determined:
        mvar = np.maximum(model.reactor_siemens()[0], 0) * model.scale.voltage_kv**2
        made.append(Edit(("line",), "reactor_mvar", [_figure(size, 4) for size in mvar]))
        if not (stated.settings.system.voltage_kv or stated.settings.inputs.vt_ratio):  # which they are rated at
            made.append(Edit(("system",), "voltage_kv", _figure(model.scale.voltage_kv)))
    tables = {"remote_source": _source(model, found), "locator": _tolerances(model, found)}
    if "instruments" in found.determined:
        tables["instrument_errors"] = {
            name: [
                [round(100 * (abs(gain) - 1), 2) + 0.0, round(math.degrees(cmath.phase(gain)), 2) + 0.0]
                for gain in gains
            ]
            for name, gains in zip(INSTRUMENTS, model.gains()[0].tolist(), strict=True)
        }
    return made + [Edit((name,), *item) for name, values in tables.items() for item in values.items()]


def _figure(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}") + 0.0


def _pair(ohms: complex, digits: int = 6) -> list[float]:
    return [_figure(ohms.real, digits), _figure(ohms.imag, digits)]


def _impedances(part: Section, model: Model, determined: set[str]) -> dict[str, Any]:
    """A factor such as k0 would move with Z1, so Z0 takes its place when either changes."""
    keys = list(filter(part.has, (*impedance_keys(1), *impedance_keys(0), "xe_xl")))
    changed = {sequence for sequence in (1, 0) if determined & {f"r{sequence}", f"x{sequence}"}}
    if ("asymmetry" in determined and not part.cable) or (part.phase_ohm and changed):
        rows = (model.matrix(part)[0] / model.to_primary).tolist()
        return dict.fromkeys(keys) | {"phase_ohm": [[_pair(entry) for entry in row] for row in rows]}
    factors = [key for key in keys if not key.startswith("z")] if changed else []
    written = [key for key in keys if key.startswith("z") and int(key[1]) in changed] + ["z0_ohm"] * bool(factors)
    ohms = {key: model.ohms(part, int(key[1]))[0] / model.to_primary for key in written}
    return dict.fromkeys(factors) | {key: _pair(ohms[key] / part.worth(key), 5) for key in written}


def _capacitances(part: Section, model: Model, determined: set[str]) -> dict[str, Any]:
    """Reactors are measured against the charging, so C1 is written with them."""
    wanted = determined | ({"c1"} if "reactors" in determined else set())
    values = {}
    for sequence, nf in zip((1, 0), model.nf_per_km(part), strict=True):
        key = next(filter(part.has, capacitance_keys(sequence)), capacitance_keys(sequence)[0])
        per_nf = 1 if key.startswith("c") else 2e-3 * math.pi * model.scale.frequency_hz
        if f"c{sequence}" in wanted:
            values[key] = _figure(nf[0] * per_nf * part.km / part.worth(key), 4)
    return values


def _source(model: Model, found: Estimate) -> dict[str, Any]:
    table = model.settings.remote_source
    factor = to_primary(table, model.settings.inputs) if table else 1.0
    values: dict[str, Any] = {}
    for sequence, name in (1, "source"), (0, "source_zero"):
        ohms = model.source_ohm(sequence)[0] / factor
        if name in found.determined and ohms.imag > 0 and (sequence or table or values):
            values[f"z{sequence}_ohm"] = _pair(complex(max(ohms.real, 0), ohms.imag), 4)
    return values


def _tolerances(model: Model, found: Estimate) -> dict[str, Any]:
    """What is left of each doubt that the records have narrowed."""
    covariance, determined = found.covariance, found.determined
    errors = np.eye(len(covariance))[GROUPS["instruments"]].reshape(len(INSTRUMENTS), 3, 2, -1)

    def spread(ways: Vectors) -> float:
        """The typical standard deviation of these sums of the vector's entries."""
        rows = ways.reshape(-1, len(covariance))
        return math.sqrt(np.mean(np.sum(rows @ covariance * rows, axis=1)))

    def of(group: str) -> Vectors:
        return np.array(np.eye(len(covariance))[GROUPS[group]])

    doubts = {}
    ratio = (errors[0] - errors[1]).mean(axis=0)[
        0
    ]  # an error that all phases' VTs or CTs share is learnt as the line's
    for sequence in "10":
        if f"x{sequence}" in determined:
            doubts[f"z{sequence}_error_percent"] = math.hypot(
                spread(of(f"x{sequence}") + ratio), _LASTING[f"z{sequence}"]
            )
    if "instruments" in determined:
        mismatch = errors[:2] - errors[2:]
        doubts["vt_error_percent"] = math.hypot(spread(mismatch[0, :, 0]), _LASTING["vt"])
        doubts["ct_error_percent"] = math.hypot(spread(mismatch[1, :, 0]), _LASTING["ct"])
        doubts["angle_error_deg"] = math.hypot(spread(mismatch[0, :, 1] - mismatch[1, :, 1]), _LASTING["angle"])
    if "asymmetry" in determined:
        doubts["asymmetry_percent"] = spread(of("asymmetry")[-2:])
    measured = [each.sources[1] for each in found.evidence if 1 in each.sources]
    if len(measured) >= _FEWEST_SOURCES and "source" in determined:
        ratios = np.log(np.array(measured) / model.source_ohm(1)[0])
        for key, parts, usual in zip(("percent", "deg"), (ratios.real, ratios.imag), SOURCE_SCATTER, strict=True):
            variance = (usual**2 + np.sum(parts**2)) / len(parts)  # as if the usual scatter had been seen once more
            doubts[f"source_error_{key}"] = math.sqrt(variance * (1 + 1 / len(parts)))
    values = {
        key: _figure(min(SIGMAS * doubt * (180 / math.pi if key.endswith("deg") else 100), _WIDEST), 2)
        for key, doubt in doubts.items()
    }
    # A tolerance stands unless the records narrow it, or show that it did not hold.
    moves = {f"z{k}_error_percent": 100 * abs(found.vector[GROUPS[f"x{k}"][0]]) for k in "10"}
    moves |= dict.fromkeys(("asymmetry_percent", "source_error_percent", "source_error_deg"), math.inf)
    stated = with_line_tolerances(model.settings.locator, model.settings.line)
    return {
        key: value for key, value in values.items() if not moves.get(key, 0) <= (getattr(stated, key) or 0) <= value
    }
