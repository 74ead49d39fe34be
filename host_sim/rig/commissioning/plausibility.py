"""Settings that are valid, but unlike any real line or instrument transformer."""

import math

from msgspec.structs import replace

from host_sim.records.record import Analog
from host_sim.rig.adc.primary import ratio_key, stated_ratio
from host_sim.rig.adc.ratings import nominal_kv
from host_sim.settings.inputs import Inputs, Ratio
from host_sim.settings.line import KM_PER_MILE, Line, Section, to_primary
from host_sim.settings.schema import Settings

# A line's reactance depends only on the logarithm of its spacing, so all lines lie in a narrow band.
_OVERHEAD_OHM_PER_KM = (0.2, 0.62)
_CABLE_OHM_PER_KM = (0.06, 0.32)
_OVERHEAD_X0_OVER_X1 = (1.5, 6.5)
_OVERHEAD_NF_PER_KM = (6, 20)


def _within(value: float, band: tuple[float, float]) -> bool:
    return band[0] <= value <= band[1]


def of_line(line: Line, inputs: Inputs) -> list[str]:
    warnings = []
    for number, part in enumerate(line.parts, 1):
        table = f"[line] section {number}" if line.sections else "[line]"
        found = [_reactance(part, line, inputs) or _sequences(part), _capacitance(part)]
        warnings += [f"{table}: {text}" for text in found if text]
    return warnings


def _reactance(part: Section, line: Line, inputs: Inputs) -> str | None:
    band = _CABLE_OHM_PER_KM if part.cable else _OVERHEAD_OHM_PER_KM
    written = part.ohms(1) / part.km
    per_km = written * to_primary(line, inputs)
    if _within(per_km.imag, band):
        return None
    # Each slip, with the reactance that the line would have if it were the one.
    slips = [
        (
            written.imag * (not line.secondary_ohms) * (inputs.impedance_ratio or 0),
            "if these are secondary ohms, set secondary_ohms = true",
        ),
        (written.imag * line.secondary_ohms, "if these are primary ohms, remove secondary_ohms"),
        (
            per_km.imag * part.km * bool(part.z1_ohm),
            "if these are ohms a kilometre, use z1_ohm_per_km and z0_ohm_per_km",
        ),
        (per_km.imag / part.km * (not part.z1_ohm), "if these are the ohms of the whole length, use z1_ohm and z0_ohm"),
        (per_km.real, "write an impedance as [resistance, reactance], or as { magnitude = ..., angle_deg = ... }"),
        (
            per_km.imag / KM_PER_MILE * bool(part.length_km and part.z1_ohm),
            "if the length is in miles, use length_miles",
        ),
        (
            band[0] * (not part.cable and _within(per_km.imag, _CABLE_OHM_PER_KM)),
            "if this is a cable, set cable = true",
        ),
    ]
    advice = [text for reactance, text in slips if _within(reactance, band)]
    if inputs.impedance_ratio is None and per_km.imag < band[0]:
        advice.append("if these are secondary ohms, set secondary_ohms = true and give ct_ratio and vt_ratio")
    return (
        f"the reactance comes to {per_km.imag:.3g} ohm/km, where {'a cable' if part.cable else 'an overhead line'} has "
        f"{band[0]} to {band[1]}; {'; '.join(advice) or 'check the length and z1'}"
    )


def _sequences(part: Section) -> str | None:
    ratio = part.ohms(0).imag / part.ohms(1).imag
    if part.cable or _within(ratio, _OVERHEAD_X0_OVER_X1):
        return None
    least, most = _OVERHEAD_X0_OVER_X1
    advice = "are z1 and z0 swapped? If z0 is the factor k0, give it as k0" if ratio < 1 else "check z0"
    return f"X0 is {ratio:.2g} times X1, where an overhead line has {least} to {most} times; {advice}"


def _capacitance(part: Section) -> str | None:
    nf_per_km = part.nf_per_km(1, 55)  # between the two frequencies, which the band does not tell apart
    if part.cable or not nf_per_km or _within(nf_per_km, _OVERHEAD_NF_PER_KM):
        return None
    least, most = _OVERHEAD_NF_PER_KM
    return f"c1 is {nf_per_km:.3g} nF/km, where an overhead line has {least} to {most}; check its unit"


def of_ratios(settings: Settings, channels: dict[str, Analog]) -> list[str]:
    """A ratio that only repeats that of the record's `channels` is no slip in the settings."""
    repeated = {ratio_key(role): stated_ratio(channels[role]) for role in channels.keys() & {"va", "ia", "ia2"}}
    inputs = replace(
        settings.inputs, **{key: None for key, own in repeated.items() if own == getattr(settings.inputs, key)}
    )
    voltage_kv, warnings = settings.system.voltage_kv, []
    if inputs.vt_ratio and voltage_kv and not _within(nominal_kv(inputs.vt_ratio) / voltage_kv, (0.5, 1.3)):
        warnings.append(
            f"vt_ratio is for {nominal_kv(inputs.vt_ratio):g} kV but voltage_kv is {voltage_kv:g}; give the ratio as "
            "[primary, secondary] in volts"
        )
    for key, rated_a in zip(
        ("ct_ratio", "ct2_ratio"), settings.transformer.rated_a if settings.transformer else (), strict=False
    ):
        ratio = getattr(inputs, key)
        least = 0.7 / 5 if ratio and ratio[1] == 1 else 0.7  # 1500:5 is often written 300:1
        if ratio and not _within(ratio[0] / rated_a, (least, 20)):
            warnings.append(
                f"{key} is for {ratio[0]:g} A but that winding is rated {rated_a:.0f} A; check power_mva and the order "
                "of voltage_kv"
            )
    return warnings


def against_record(inputs: Inputs, channels: dict[str, Analog]) -> list[str]:
    """Ratios that differ from those behind a record's primary values. A replay warns of secondary ones itself."""
    warnings = []
    for role in channels.keys() & {"va", "ia", "ia2"}:
        own, given = stated_ratio(channels[role]), getattr(inputs, ratio_key(role))
        if own and given and not channels[role].is_secondary and not _same(own, given):
            warnings.append(f"{ratio_key(role)} is {given[0]:g}:{given[1]:g} but the record has {own[0]:g}:{own[1]:g}")
    return sorted(warnings)


def _same(one: Ratio, other: Ratio) -> bool:
    """Only the primary rating, or only the quotient, need agree."""
    return math.isclose(one[0], other[0], rel_tol=0.01) or math.isclose(
        one[0] * other[1], other[0] * one[1], rel_tol=0.01
    )
