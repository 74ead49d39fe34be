"""Reviews settings, alone or against records. A replay and `check` share the same review of each record."""

from dataclasses import dataclass, field

from msgspec.structs import replace

from host_sim.errors import Doubt, InputError, prefixed
from host_sim.records.channels.far_end import far_part, is_far_end_of_itself
from host_sim.records.record import Analog, Record
from host_sim.rig.adc import Sampled, board_scale, sample
from host_sim.rig.adc.frontend import coverage
from host_sim.rig.adc.primary import stated_ratio
from host_sim.rig.commissioning import neutral, plausibility, relay_line, wiring_slips
from host_sim.rig.commissioning.phasors import cycle_phasors
from host_sim.rig.commissioning.service import normal_service
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.inputs import Inputs, Rotation
from host_sim.settings.schema import Settings


@dataclass
class Review:
    """`warnings` are likely slips. `notes` say what could not be judged, and what is odd in the record itself."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Inspection:
    """One end's record, sampled and looked over. `settings` have the rotation and earthing that its replay uses."""

    sampled: Sampled
    settings: Settings
    slips: list[str]  # in the wiring and the settings; the ADC's own are in `sampled`
    remarks: list[str]  # on the state of the power system
    unjudged: list[str]


def inspect(record: Record, settings: Settings, far: bool = False, otherwise: Rotation = "ABC") -> Inspection:
    """`otherwise` is the rotation if neither the settings nor the record give one."""
    if far and not settings.line:
        raise InputError(
            record.source, f"a far end's record needs [line] settings: a {settings.kind} relay has no far end"
        )
    sampled = sample(record, settings, far)
    sets = cycle_phasors(sampled)
    remarks = []
    if settings.system.earthing is None and (shown := neutral.earthing_shown(sampled, sets)):
        settings = replace(settings, system=replace(settings.system, earthing=shown[0]))
        sampled, remarks = sample(record, settings, far), [shown[1]]  # a core-balance CT is now of use
    service = normal_service(sets)
    slips: list[str] = []
    if settings.system.rotation is None:
        rotation = service.rotation or otherwise
        settings = replace(settings, system=replace(settings.system, rotation=rotation))
        slips += _rotation_warnings(rotation, otherwise, far)
    slips += wiring_slips.find(sets, service, sampled, settings, far)
    if not far:
        slips += plausibility.against_record(settings.inputs, sampled.channels)
        slips += relay_line.other_line_doubts(record, settings)
        slips += _of_settings(settings, sampled.channels)
    unjudged = [
        f"{', '.join(roles)} are never steady and large enough to show their polarity and order"
        for roles in sets
        if roles not in service.phases
    ]
    return Inspection(sampled, settings, slips, remarks, unjudged)


def _rotation_warnings(rotation: Rotation, otherwise: Rotation, far: bool) -> list[str]:
    if rotation == otherwise:
        return []
    if far:
        return [
            Doubt(
                f"the phase rotation is {rotation} here and {otherwise} at the local end, so two phases are swapped at "
                "one of them: check [channels] and [remote_channels]"
            )
        ]
    return [
        f"the phase rotation is {rotation}, and a replay follows it. If the system turns that way, set "
        f'rotation = "{rotation}" under [system], as a board needs; if not, two phases are swapped'
    ]


def _with_ratios(inputs: Inputs, channels: dict[str, Analog]) -> Inputs:
    """The record's ratios can explain an impedance that is out by their quotient."""
    if "va" not in channels:
        return inputs
    ct_ratio, vt_ratio = (stated_ratio(channels[role]) for role in ("ia", "va"))
    try:
        return replace(inputs, ct_ratio=inputs.ct_ratio or ct_ratio, vt_ratio=inputs.vt_ratio or vt_ratio)
    except ValueError:  # no instrument transformer has such a ratio
        return inputs


def _of_settings(settings: Settings, channels: dict[str, Analog]) -> list[str]:
    of_line = plausibility.of_line(settings.line, _with_ratios(settings.inputs, channels)) if settings.line else []
    return list(map(Doubt, plausibility.of_ratios(settings, channels) + of_line))


def review(settings: Settings, source: str, record: Record | None = None, remote: Record | None = None) -> Review:
    """Raises InputError for whatever would stop a replay. `source` names the settings."""
    result = Review()
    inputs = settings.inputs
    if record is None:
        result.notes.append("give a record too, to check polarity, phase order and frequency")
        result.warnings += _of_settings(settings, {})
        if inputs.ct_ratio and (inputs.ct2_ratio if settings.transformer else inputs.vt_ratio or not settings.has_vts):
            assumed = replace(settings.system, frequency_hz=settings.system.frequency_hz or 50)
            compile_config(settings, board_scale(replace(settings, system=assumed), source), source)
    elif remote and is_far_end_of_itself(record, remote):
        remote = far_part(record, settings.remote_channels)
    rotation: Rotation = "ABC"
    for one, far in (record, False), (remote, True):
        if one is None:
            continue
        seen = inspect(one, settings, far, rotation)
        sampled, prefix, rotation = seen.sampled, "at the far end, " * far, seen.settings.system.rotation or rotation
        compile_config(seen.settings, sampled.scale, source)
        unseen = coverage(sampled.segments, sampled.scale.rate_hz, float(one.times_s[-1]))
        result.warnings += [prefixed(prefix, text) for text in sampled.warnings + seen.slips if text not in unseen]
        result.notes += [prefix + text for text in one.warnings + unseen + seen.remarks + seen.unjudged]
    return result
