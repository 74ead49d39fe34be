"""The whole of the compiled settings: plain integer data, the same for a replay and for a board."""

import cmath
import dataclasses
import math
from typing import Any, cast

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.settings import (
    Config,
    DetectorSettings,
    LineConfig,
    LineSettings,
    Nominal,
    RelayConfig,
    ScaleSettings,
    TransformerConfig,
    TripSettings,
)
from host_sim.errors import InputError
from host_sim.settings.compile.distance import compile_distance, line_of, net_share
from host_sim.settings.compile.feeder import compile_feeder
from host_sim.settings.compile.levels import fixed_pair, levels
from host_sim.settings.compile.locator import compile_locator
from host_sim.settings.compile.overcurrent import compile_overcurrent
from host_sim.settings.compile.scheme import compile_scheme
from host_sim.settings.line import LineTotals
from host_sim.settings.scale import Origins, Scale
from host_sim.settings.schema import Settings

VERSION = 1
MAX_RESIDUAL_FACTOR = 4.0
FEEDER_DROP, FEEDER_DEG = 0.05, 65.0  # the share of the voltage that the CTs' rated current drops along it


def compile_config(
    settings: Settings, scale: Scale, source: str = "settings", origins: Origins | None = None
) -> Config:
    """`source` names the settings in the message when one of them does not suit the inputs' ranges."""
    try:
        if settings.transformer:
            return _transformer_config(settings, scale)
        return _with_origins(_line_config(settings, scale), origins or Origins())
    except ValueError as error:
        raise InputError(source, str(error)) from None


def _transformer_config(settings: Settings, scale: Scale) -> TransformerConfig:
    from host_sim.settings.compile.differential import compile_differential

    return {
        "kind": "transformer",
        **_common(settings, scale),
        "differential": compile_differential(settings, scale),
    }


def _line_config(settings: Settings, scale: Scale) -> LineConfig:
    level = levels(settings, scale)
    config: LineConfig = {
        "kind": "line",
        **_common(settings, scale),
        "line": _line(settings, scale, level),
        "detector": level,
        "supervise_vt": settings.distance.loss_of_potential and settings.has_vts,
        "overcurrent": compile_overcurrent(settings.overcurrent, scale, settings.inputs.ct_ratio is not None),
        **compile_scheme(settings, scale),  # type: ignore[typeddict-item]
    }
    if settings.line:
        config["distance"] = compile_distance(settings, scale, level)
        config["locator"] = compile_locator(settings, scale)
    if feeder := compile_feeder(settings, scale, level["volts"]):
        config["feeder"] = feeder
    return config


def _with_origins(config: LineConfig, origins: Origins) -> LineConfig:
    """Each key is there only when it is true."""
    if origins.two_cts:
        config["line"]["two_cts"] = True
    if origins.no_voltage:
        config["line"]["no_voltage"] = True
    if origins.prefiltered and "locator" in config:
        config["locator"]["prefiltered"] = True
    return config


def origins_of(config: Config) -> Origins:
    if config["kind"] != "line":
        return Origins()
    line, prefiltered = config["line"], "locator" in config and config["locator"].get("prefiltered", False)
    return Origins(line.get("two_cts", False), prefiltered, line.get("no_voltage", False))


def _trip(settings: Settings, scale: Scale) -> TripSettings:
    times = settings.trip
    return {"minimum": round(times.minimum_s * scale.rate_hz), "seal_in": round(times.seal_in_s * scale.rate_hz)}


def _common(settings: Settings, scale: Scale) -> RelayConfig:
    exact = {name: _exact(value) for name, value in dataclasses.asdict(scale).items() if value is not None}
    return {
        "version": VERSION,
        "trip": _trip(settings, scale),
        "frequency_hz": scale.frequency_hz,
        "acb": settings.system.rotation == "ACB",
        "scale": cast(ScaleSettings, exact),
    }


def scale_of(config: Nominal) -> Scale:
    """The very scale that the settings were compiled for."""
    return Scale(**{name: _from_exact(value) for name, value in config["scale"].items()})


def _exact(value: Any) -> Any:
    """A float as an integer and a power of two, a ratio as two of those, and anything else as it is."""
    if isinstance(value, tuple):
        return [_exact(float(part)) for part in value]
    if not isinstance(value, float):
        return value
    fraction, exponent = math.frexp(value)
    return [int(math.ldexp(fraction, 53)), exponent - 53]


def _from_exact(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return tuple(map(_from_exact, value)) if isinstance(value[0], list) else math.ldexp(*value)


def _any_feeder(scale: Scale) -> LineTotals:
    """Without `[line]`, the filter and the directional element take a short feeder of a usual angle."""
    z1_ohm = cmath.rect(FEEDER_DROP * scale.voltage_kv * 1e3 / math.sqrt(3) / scale.rated_a, math.radians(FEEDER_DEG))
    return LineTotals(0, z1_ohm, 3 * z1_ohm)


def _line(settings: Settings, scale: Scale, level: DetectorSettings) -> LineSettings:
    line = line_of(settings) if settings.line else _any_feeder(scale)
    z1 = line.z1_ohm / scale.ohms_per_count
    residual = (line.z0_ohm / line.z1_ohm - 1) / 3
    if abs(residual) > MAX_RESIDUAL_FACTOR:
        raise ValueError(f"the line's Z0 is {abs(line.z0_ohm / line.z1_ohm):.0f} times its Z1; the limit is about 13")
    step = 2 * math.pi / SAMPLES_PER_CYCLE
    decay = cmath.exp(-step * (z1.real / z1.imag + 1j))
    return {
        "dc_correction": settings.measure.dc_correction,
        "replica": fixed_pair(2 / SAMPLES_PER_CYCLE * decay / (1 - decay), 12),
        "line": fixed_pair(z1 / abs(z1), 10),
        "residual": fixed_pair(residual, 10),
        "offset": min((1 << 14) - 1, round(256 * abs(z1) * 0.4 * net_share(settings))),
        "weight": min(1 << 13, max(256, round(256 * abs(z1)))),
        "least": level["no_current"] // 2,
        "volts": level["volts"],
    }
