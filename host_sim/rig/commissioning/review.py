"""Reviews settings, alone or against records."""

from dataclasses import dataclass, field

from msgspec.structs import replace

from host_sim.errors import InputError
from host_sim.records.record import Record
from host_sim.rig.adc import board_scale, sample
from host_sim.rig.adc.frontend import coverage
from host_sim.rig.adc.primary import stated_ratio
from host_sim.rig.commissioning import plausibility, wiring_slips
from host_sim.rig.commissioning.phasors import cycle_phasors
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.schema import Settings


@dataclass
class Review:
    """`warnings` are likely slips. `notes` say what could not be judged, and what is odd in the record itself."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def review(settings: Settings, source: str, record: Record | None = None, remote: Record | None = None) -> Review:
    """Raises InputError for whatever would stop a replay. `source` names the settings."""
    result = Review()
    inputs = settings.inputs
    if record is None:
        result.notes.append("give a record too, to check polarity, phase order and frequency")
        if inputs.ct_ratio and (inputs.ct2_ratio if settings.transformer else inputs.vt_ratio):
            assumed = replace(settings.system, frequency_hz=settings.system.frequency_hz or 50)
            compile_config(settings, board_scale(replace(settings, system=assumed), source), source)
    for one, far in (record, False), (remote, True):
        if one is None:
            continue
        if far and settings.transformer:
            raise InputError(one.source, "a transformer relay has no far end")
        sampled = sample(one, settings, far)
        compile_config(settings, sampled.scale, source)
        slips, notes = wiring_slips.find(cycle_phasors(sampled), sampled.scale, settings, far)
        prefix = "at the far end, " * far
        unseen = coverage(sampled.segments, sampled.scale.rate_hz, float(one.times_s[-1]))
        result.warnings += [prefix + text for text in sampled.warnings + slips if text not in unseen]
        result.notes += [prefix + text for text in one.warnings + unseen + notes]
        if not far:
            result.warnings += plausibility.against_record(inputs, sampled.channels)
            if "va" in sampled.channels:  # the record's ratios can explain an impedance that is out by their quotient
                ct_ratio, vt_ratio = (stated_ratio(sampled.channels[role]) for role in ("ia", "va"))
                inputs = replace(inputs, ct_ratio=inputs.ct_ratio or ct_ratio, vt_ratio=inputs.vt_ratio or vt_ratio)
    result.warnings += plausibility.of_ratios(settings)
    if settings.line:
        result.warnings += plausibility.of_line(settings.line, inputs)
    return result
