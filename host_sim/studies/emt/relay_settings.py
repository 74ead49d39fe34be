"""The relay settings that match a scenario."""

from typing import Any

import msgspec

from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.settings.schema import VERSION, Settings
from host_sim.studies.emt.scenario import Data, Scenario, changed, merged

LOCAL_TABLES = ("inputs", "channels", "remote_source", "series_capacitor", "limiter", "slope_table", "towers")


def settings_data(scenario: Scenario) -> Data:
    """As plain tables: the exact values of the plant, with the scenario's own `[settings]` laid over them."""
    system, parallel, bank = scenario.system, scenario.parallel_line, scenario.series_capacitor
    data: Data = {
        "version": VERSION,
        "system": {"frequency_hz": system.frequency_hz, "voltage_kv": system.voltage_kv},
        "inputs": _given(scenario.inputs),
        "line": _given(scenario.line),
    }
    if system.earthing != "solid":
        data["system"]["earthing"] = system.earthing
    if scenario.local.vt.side == "none":
        return merged(
            {key: data[key] for key in ("version", "system")} | {"inputs": {"ct_ratio": scenario.inputs.ct_ratio}},
            scenario.settings,
        )
    if scenario.remote.source:
        data["remote_source"] = _behind_remote_bus(scenario)
    elif parallel is None and not scenario.remote.inverter:
        data["line"]["radial"] = True
    if parallel and parallel.z0m_ohm[1] > 0:
        data["parallel_line"] = {"z0m_ohm": parallel.z0m_ohm}
    if bank and not (bank.line_side_vts and bank.km == 0):
        data["series_capacitor"] = {"position_km": bank.km, "reactance_ohm": bank.reactance_ohm}
        if bank.line_side_vts:
            data["series_capacitor"]["line_side_vts"] = True
    if scenario.local.reactor or scenario.remote.reactor:
        data["line"]["reactor_mvar"] = [end.reactor.mvar if end.reactor else 0 for end in scenario.terminals]
    if scenario.limiter:
        data["limiter"] = _given(scenario.limiter)
    return merged(data, scenario.settings)


def settings_of(scenario: Scenario, source: str) -> Settings:
    try:
        return toml_file.convert(settings_data(scenario), Settings, source)
    except InputError as error:
        raise InputError(source, f"in the relay's settings, {error.cause}") from None


def remote_settings_of(scenario: Scenario, source: str) -> Settings:
    """For a relay at the far end. Of `[settings]` it shares all but the tables that describe the local end."""
    data, bank = msgspec.to_builtins(scenario), scenario.series_capacitor
    turned: Data = {
        "local": data["remote"],
        "remote": data["local"],
        "line": {"sections": data["line"]["sections"][::-1]},
        "limiter": None,
    }
    turned["line"]["taps"] = [
        tap | {"position_km": scenario.line.total_km - given.km, "position_miles": None}
        for tap, given in zip(data["line"]["taps"], scenario.line.taps, strict=True)
    ]
    if scenario.line.reactor_mvar:
        turned["line"]["reactor_mvar"] = scenario.line.reactor_mvar[::-1]
    if bank:
        position_km = max(round(scenario.line.total_km - bank.km, 6), 0)
        turned["series_capacitor"] = {"position_km": position_km, "position_miles": None}
    shared = {name: table for name, table in scenario.settings.items() if name not in LOCAL_TABLES}
    return settings_of(msgspec.structs.replace(changed(scenario, turned, source), settings=shared), source)


def _given(value: Any) -> Any:
    """A table as plain data, without the keys that are at their defaults."""
    if isinstance(value, msgspec.Struct):
        pairs = (
            (field.encode_name, getattr(value, field.name), field.default) for field in msgspec.structs.fields(value)
        )
        return {key: _given(item) for key, item, default in pairs if item != default}
    return [_given(item) for item in value] if isinstance(value, tuple | list) else value


def _behind_remote_bus(scenario: Scenario) -> Data:
    """The remote source, in parallel with the loads that are on at the start."""
    source = scenario.remote.source
    assert source is not None
    y1, y0 = source.admittances
    for load in scenario.remote.load:
        if load.on_s == 0:
            admittance = complex(load.power_mw, -load.reactive_mvar) / scenario.system.voltage_kv**2
            y1, y0 = y1 + admittance, y0 + admittance * load.grounded
    return {key: [round(z.real, 6), max(round(z.imag, 6), 1e-6)] for key, z in (("z1_ohm", 1 / y1), ("z0_ohm", 1 / y0))}
