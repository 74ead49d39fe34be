"""The locator's part of the firmware's configuration."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from firmware.core.fixed import ONE
from firmware.core.frame import FULL_SCALE
from firmware.core.settings import BankSettings, LocatorSettings, Pair, Tolerances
from firmware.locate.bank_nearby import MOST_COMPENSATION
from host_sim.settings.compile.slope import compile_slope
from host_sim.settings.line import Limiter, Line, Section, as_complex, capacitances, to_primary, totals
from host_sim.settings.locator import Locator, ReadingErrors
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

LONGEST_STRETCH_RAD = 0.8  # where the firmware's power series is still within 1e-5
LIMITER_POINTS = 32
POSITION_PERCENT = 1.0  # sag, terrain and the survey's own error
# The tolerances of Z1 and Z0. Data with no capacitance are as a relay's settings or a handbook give them, with no study
# of the towers and the soil behind them.
STUDIED_PERCENT, HANDBOOK_PERCENT = (4.0, 13.0), (6.0, 38.0)
ASYMMETRY_PERCENT = 9.0  # the outer phases of a flat line make a loop of about this much more than the mean
KNOWN_ASYMMETRY_PERCENT = 1.5  # a matrix is that of a typical tower


@dataclass(frozen=True)
class Stretch:
    """Uniform line: its length per unit, and its primary ohms and siemens per unit of the whole line's length."""

    length_pu: float
    z1_ohm: complex
    z0_ohm: complex
    b1_siemens: float
    b0_siemens: float
    asymmetry_ohm: list[complex]


def compile_locator(settings: Settings, scale: Scale) -> LocatorSettings:
    line, choices = settings.line, settings.locator
    if line is None:
        raise ValueError("only a line relay has a locator")
    whole = totals(line, settings.inputs)

    def counts(ohms: complex) -> list[int]:
        return [_q24(ohms.real / scale.ohms_per_count), _q24(ohms.imag / scale.ohms_per_count)]

    acb = settings.system.rotation == "ACB"
    stretches = [_stretch(part, line, to_primary(line, settings.inputs), scale, acb) for part in line.parts]
    bank: BankSettings | None = None
    if (capacitor := settings.series_capacitor) and not capacitor.line_side_vts:
        stretches, before = _cut(stretches, capacitor.km / whole.length_km)
        reactance = capacitor.reactance_ohm
        bank = {"after": len(_shorten(stretches[:before])), "reactance": counts(reactance)[0] if reactance else None}
    taps = []
    for tap in sorted(line.taps, key=lambda tap: tap.km):
        stretches, before = _cut(stretches, tap.km / whole.length_km)
        y1, y0 = tap.power_mva.conjugate() / scale.voltage_kv**2, 1 / as_complex(tap.z0_ohm) if tap.z0_ohm else 0j
        siemens = y1.real, y1.imag, y0.real, y0.imag
        taps.append([len(_shorten(stretches[:before])), *(_q24(part * scale.ohms_per_count) for part in siemens)])
    source = source_zero = mutual = None
    if remote := settings.remote_source:
        factor = to_primary(remote, settings.inputs)
        source = counts(as_complex(remote.z1_ohm) * factor)
        source_zero = counts(as_complex(remote.z0_ohm) * factor) if remote.z0_ohm else None
    if parallel := settings.parallel_line:
        mutual = counts(as_complex(parallel.z0m_ohm) * to_primary(parallel, settings.inputs))
    x_over_r = min(whole.z1_ohm.imag / max(whole.z1_ohm.real, 1e-9), 15.0)
    compiled: LocatorSettings = {
        "length_mm": round(whole.length_km * 1e6),
        "rate_hz": scale.rate_hz,
        "ohms_per_count": _q24(scale.ohms_per_count),
        "miles": any(part.length_miles for part in line.parts),
        "z1": counts(whole.z1_ohm),
        "z0": counts(whole.z0_ohm),
        "sections": [
            [
                max(1, _q24(stretch.length_pu)),
                *counts(stretch.z1_ohm),
                _q24(stretch.b1_siemens * scale.ohms_per_count),
                *counts(stretch.z0_ohm),
                _q24(stretch.b0_siemens * scale.ohms_per_count),
                *(part for entry in stretch.asymmetry_ohm for part in counts(entry)),
            ]
            for stretch in _shorten(stretches)
        ],
        "capacitance_given": all(part.has_capacitance(1) for part in line.parts),
        "radial": line.radial,
        "source": source,
        "source_zero": source_zero,
        "mutual": mutual,
        "has_parallel": scale.has_parallel,
        "bank": bank,
        "limiter": _limiter_table(settings.limiter, scale) if settings.limiter else None,
        "capacitive_vt": settings.inputs.capacitive_vt,
        "nominal_voltage": _q24(scale.voltage_kv * 1e3 * math.sqrt(2 / 3) / scale.volts_per_count),
        "phasors": choices.phasors,
        "dc_correction": settings.measure.dc_correction,
        "delta_r": [_q24(choices.delta_r_low_factor), _q24(choices.delta_r_factor)],
        "delta_r_limiter": _q24(choices.delta_r_limiter_factor),
        # The published constants are straight lines in the line's X/R.
        "jump_import": _curve(
            *(choices.phase_jump_import or ((1.0667 * x_over_r + 6.652) * 1e-6, 6.1139 * x_over_r - 3.9533))
        ),
        "jump_export": _curve(
            *(choices.phase_jump_export or ((-0.4439 * x_over_r - 0.4820) * 1e-18, 1.8722 * x_over_r + 4.0095))
        ),
        "jump_limit": _q24(choices.phase_jump_limit),
        "slope": compile_slope(settings.slope_table, scale),
        "tolerance": tolerances(choices, line),
    }
    if capacitor:
        share = capacitor.reactance_ohm / whole.z1_ohm.imag if capacitor.reactance_ohm else MOST_COMPENSATION / ONE
        compiled["behind_bank"] = _q24(share) if capacitor.km > whole.length_km * 0.999 else 0
    if taps:
        compiled["taps"] = taps
    if line.reactor_mvar:
        compiled["reactors"] = [_q24(mvar / scale.voltage_kv**2 * scale.ohms_per_count) for mvar in line.reactor_mvar]
    errors = settings.instrument_errors
    if errors.vt or errors.ct:
        compiled["corrections"] = _corrections(errors.vt, acb) + _corrections(errors.ct, acb)
    if errors.remote_vt or errors.remote_ct:
        compiled["remote_corrections"] = _corrections(errors.remote_vt, acb) + _corrections(errors.remote_ct, acb)
    return compiled


def _corrections(errors: ReadingErrors | None, acb: bool) -> list[Pair]:
    factors = [1 / cmath.rect(1 + percent / 100, math.radians(degrees)) for percent, degrees in errors or [(0, 0)] * 3]
    return [[_q24(factors[k].real), _q24(factors[k].imag)] for k in ((0, 2, 1) if acb else (0, 1, 2))]


def _q24(value: float) -> int:
    return round(value * ONE)


def _stretch(part: Section, line: Line, factor: float, scale: Scale, acb: bool) -> Stretch:
    """The locator sees a system that rotates ACB with its phases B and C exchanged."""
    omega = 2 * math.pi * scale.frequency_hz
    c1, c0 = capacitances(part, factor, scale.frequency_hz)
    length_pu, siemens_per_nf = part.km / line.total_km, omega * 1e-9 * line.total_km
    z1, z0 = (part.ohms(sequence) * factor / length_pu for sequence in (1, 0))
    asymmetry = [entry * factor / length_pu for entry in part.asymmetry_ohm()]
    if acb and asymmetry:
        asymmetry = [asymmetry[k] for k in (0, 2, 1, 5, 4, 3)]
    return Stretch(length_pu, z1, z0, c1 * siemens_per_nf, c0 * siemens_per_nf, asymmetry)


def _cut(stretches: list[Stretch], at_pu: float) -> tuple[list[Stretch], int]:
    """The stretches with a joint at this point, and how many lie before it."""
    before, after = [], []
    for stretch in stretches:
        inside = min(max(at_pu, 0.0), stretch.length_pu)
        if inside > 1e-4:
            before.append(replace(stretch, length_pu=inside))
        if stretch.length_pu - inside > 1e-4:
            after.append(replace(stretch, length_pu=stretch.length_pu - inside))
        at_pu -= stretch.length_pu
    return before + after, len(before)


def _shorten(stretches: list[Stretch]) -> list[Stretch]:
    pieces = []
    for stretch in stretches:
        per_unit = math.sqrt(max(abs(stretch.z1_ohm) * stretch.b1_siemens, abs(stretch.z0_ohm) * stretch.b0_siemens))
        count = min(1 + int(per_unit * stretch.length_pu / LONGEST_STRETCH_RAD), 4)
        pieces += [replace(stretch, length_pu=stretch.length_pu / count)] * count
    return pieces


def _limiter_table(limiter: Limiter, scale: Scale) -> list[int]:
    """Pairs of current and voltage in counts, rising from zero, along i = Ic (v/Vc)^(1/n) + v/Rsh.

    The points are spaced as a cube in voltage, which puts most of them on the knee.
    """
    most_volts = FULL_SCALE * min(scale.volts_per_count, scale.amps_per_count * limiter.shunt_ohm)
    voltages = np.unique(np.ceil(np.linspace(0, 1, LIMITER_POINTS) ** 3 * most_volts / scale.volts_per_count))
    table = [0, 0]
    for voltage in voltages[1:].tolist():
        volts = voltage * scale.volts_per_count
        tape = limiter.critical_current_a * (volts / limiter.critical_voltage_v) ** (1 / limiter.exponent)
        current = round((tape + volts / limiter.shunt_ohm) / scale.amps_per_count)
        if table[-2] < current <= 2 * FULL_SCALE:
            table += [current, min(int(voltage), FULL_SCALE)]
    return [*table, 2 * FULL_SCALE + 1, table[-1]]


def _curve(a: float, b: float) -> list[int]:
    """A exp(B x) as the sign of A, ln |A| and B, since A may be as small as 1e-18."""
    return [(a > 0) - (a < 0), _q24(math.log(abs(a))) if a else 0, _q24(b)]


def with_line_tolerances(choices: Locator, line: Line | None) -> Locator:
    """With those of Z1 and Z0 filled in. Without a line, they are those of studied data."""
    is_studied = line is None or all(part.phase_ohm or part.has_capacitance(1) for part in line.parts)
    z1, z0 = STUDIED_PERCENT if is_studied or choices.model_error_percent is not None else HANDBOOK_PERCENT
    given = choices.z1_error_percent, choices.z0_error_percent
    z1, z0 = (usual if own is None else own for own, usual in zip(given, (z1, z0), strict=True))
    return structs.replace(choices, z1_error_percent=z1, z0_error_percent=z0)


def tolerances(choices: Locator, line: Line) -> Tolerances:
    """As fractions and radians. A floor that the user sets stands for all that no model of the line knows."""
    alone, choices = with_line_tolerances(choices, line), with_line_tolerances(choices, None)
    has_floor = choices.model_error_percent is not None
    usual = KNOWN_ASYMMETRY_PERCENT if all(part.phase_ohm for part in line.parts) else ASYMMETRY_PERCENT
    asymmetry, position = choices.asymmetry_percent, choices.position_error_percent
    if asymmetry is None:
        asymmetry = 0 if has_floor else usual
    if position is None:
        position = 0 if has_floor else POSITION_PERCENT
    return {
        "vt": _q24(choices.vt_error_percent / 100),
        "ct": _q24(choices.ct_error_percent / 100),
        "angle": _q24(math.radians(choices.angle_error_deg)),
        "z1": _q24((choices.z1_error_percent or 0) / 100),
        "z0": _q24((choices.z0_error_percent or 0) / 100),
        "from_one_end": [_q24((percent or 0) / 100) for percent in (alone.z1_error_percent, alone.z0_error_percent)],
        "source": _q24(choices.source_error_percent / 100),
        "source_angle": _q24(math.radians(choices.source_error_deg)),
        "model": _q24((choices.model_error_percent or 0) / 100),
        "position": _q24(position / 100),
        "asymmetry": _q24(asymmetry / 100),
    }
