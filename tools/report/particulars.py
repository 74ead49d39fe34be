"""The record and the settings behind a report, as rows of a table, so that the page can be filed alone."""

from pathlib import Path

from host_sim.results.headline import ruler_of
from host_sim.rig.replay import Replay
from host_sim.settings.compile.distance import line_of, zones
from host_sim.settings.compile.feeder import stages_of
from host_sim.settings.line import as_complex, to_primary
from host_sim.settings.scale import Scale
from host_sim.settings.schema import Settings

Rows = list[tuple[str, str]]


def of_record(result: Replay, remote_name: str | None) -> Rows:
    record = result.record
    rows = [
        ("File", ", ".join(filter(None, (Path(record.source).name, record.form)))),
        ("Far end's file", remote_name or ""),
        ("Station", record.station),
        ("Device", record.device),
        ("First sample", record.start.isoformat(" ", "microseconds") if record.start else ""),
        ("Length", f"{record.times_s[-1]:.3f} s, {len(record.times_s):,} samples"),
        *((role, channel.name) for role, channel in result.sampled.channels.items()),
    ]
    return [(name, value[:200]) for name, value in rows if value]


def of_settings(result: Replay, name: str) -> Rows:
    settings, inputs = result.settings, result.settings.inputs
    rows = [("File", name)]
    if unit := settings.transformer:
        table = settings.differential
        rows += [
            (
                "Transformer",
                f"{unit.power_mva:g} MVA, {unit.voltage_kv[0]:g}/{unit.voltage_kv[1]:g} kV, {unit.vector_group}",
            ),
            ("1 pu", "{:.0f} A and {:.0f} A".format(*unit.rated_a) + f" at {result.config['frequency_hz']} Hz"),
            ("87R", f"from {table.pickup_pu:g} pu, by the {table.characteristic} plane and the {table.filter} filter"),
            ("Slopes", f"{table.slope1_percent:g} %, and {table.slope2_percent:g} % from {table.breakpoint_pu:g} pu"),
            ("Blocking", f"2nd harmonic {table.second_harmonic_percent:g} %, 5th {table.fifth_harmonic_percent:g} %"),
            ("87U", f"{table.unrestrained_pu:g} pu" if table.unrestrained_pu else "off"),
        ]
    else:
        scale = result.sampled.scale
        system = (
            f"{scale.voltage_kv:.4g} kV, " * (not scale.no_vts) + f"{scale.frequency_hz} Hz, {settings.system.rotation}"
        )
        rows += [("System", system)] + [("Earthing", settings.system.earthing or "")] * bool(settings.system.earthing)
        rows += (_line(settings) if settings.line else []) + _of_elements(settings, scale) + _of_scheme(settings)
    ratios = {
        "CT": inputs.ct_ratio,
        "CT 2": inputs.ct2_ratio,
        "CVT" if inputs.capacitive_vt else "VT": inputs.vt_ratio,
        "Core balance": inputs.core_balance_ratio,
    }
    return rows + [(name, f"{ratio[0]:.7g}/{ratio[1]:g}") for name, ratio in ratios.items() if ratio]


def _ohms(value: complex) -> str:
    return f"{value.real:.4g} + j{value.imag:.4g} Ω"


def _line(settings: Settings) -> Rows:
    assert settings.line is not None
    line, ruler, table = line_of(settings), ruler_of(settings), settings.distance
    sections = f" in {len(settings.line.parts)} sections" * (len(settings.line.parts) > 1)
    rows = [
        ("Line", ruler.text(1) + sections + ", radial" * settings.line.radial),
        ("Z1", _ohms(line.z1_ohm)),
        ("Z0", _ohms(line.z0_ohm)),
    ]
    if source := settings.remote_source:
        rows.append(("Far source Z1", _ohms(as_complex(source.z1_ohm) * to_primary(source, settings.inputs))))
    if parallel := settings.parallel_line:
        rows.append(("Parallel Z0m", _ohms(as_complex(parallel.z0m_ohm) * to_primary(parallel, settings.inputs))))
    if bank := settings.series_capacitor:
        size = f"{bank.reactance_ohm:g} Ω " if bank.reactance_ohm else ""
        rows.append(("Capacitor", f"{size}at {ruler.text(bank.km / line.length_km)}"))
    if settings.limiter:
        rows.append(("Limiter", f"from {settings.limiter.critical_current_a:g} A"))
    rows.append(("Shapes", f"ground {table.ground_shape}, phase {table.phase_shape}"))
    for zone in zones(settings):
        reach = (
            f"{100 * abs(zone.reach_ohm / line.z1_ohm):.0f} %{'' if zone.forward else ' reverse'}, {zone.delay_s:g} s"
        )
        rows.append((zone.element, reach if zone.enabled else "off"))
    if taps := settings.line.taps:
        rows.append(("Taps", ", ".join(ruler.text(tap.km / line.length_km) for tap in taps)))
    return rows


def _of_elements(settings: Settings, scale: Scale) -> Rows:
    rows = []
    for letter, element in ("P", settings.overcurrent.phase), ("G", settings.overcurrent.ground):
        if element and element.instantaneous_a:
            rows.append((f"50{letter}", f"{element.instantaneous_a:g} A, {element.instantaneous_delay_s:g} s"))
        if element and element.pickup_a:
            rows.append((f"51{letter}", f"{element.pickup_a:g} A, {element.curve} × {element.time_multiplier:g}"))
    stages = stages_of(settings, scale).items()
    return rows + [
        (name, f"{stage.pickup:.4g} {stage.unit}, {stage.delay_s:g} s") for name, stage in stages if stage.trips
    ]


def _of_scheme(settings: Settings) -> list[tuple[str, str]]:
    rows = []
    if permissive := settings.permissive:
        rows.append(("POTT", f"guard {permissive.guard_s:g} s{', echo' * permissive.echo}"))
    if reclose := settings.reclose:
        dead_s = ("single-pole", reclose.single_pole_s), *(("three-pole", seconds) for seconds in reclose.shots_s)
        rows.append(("Reclosing", ", ".join(f"{kind} {seconds:g} s" for kind, seconds in dead_s if seconds)))
    if settings.breaker_failure:
        rows.append(("50BF", f"{settings.breaker_failure.delay_s:g} s"))
    if settings.out_of_step:
        rows.append(("78", f"{100 * settings.out_of_step.reach_pu:.0f} %"))
    return rows
