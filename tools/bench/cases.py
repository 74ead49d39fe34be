"""The faults that the benchmark plays: each with every protection element on, at 60 Hz, which leaves least time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware.core.frame import FRAME_CHANNELS, IA, IA2, SAMPLES_PER_CYCLE
from firmware.core.settings import Config
from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.records import comtrade
from host_sim.records.record import Record
from host_sim.rig import adc
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.scenario import Scenario
from host_sim.studies.emt.simulation import simulate
from tools.emulator.inputs import MOST_FRAMES, three_phase


@dataclass(frozen=True)
class Case:
    name: str
    config: Config
    frames: NDArray[np.int16]


_OVERCURRENT = {"instantaneous_a": 1500, "pickup_a": 800, "time_multiplier": 0.05, "direction": "forward"}
_LINE = {
    "system": {"frequency_hz": 60, "voltage_kv": 230},
    "run": {"duration_s": 0.3},
    "line": {"length_km": 150, "z1_ohm": [5.5, 63], "z0_ohm": [29, 193], "c1_nf_per_km": 10.7, "c0_nf_per_km": 6.9},
    "local": {"source": {"z1_ohm": [1.5, 18], "z0_ohm": [3.5, 27]}, "recorder": {"noise_percent": 0.05}},
    "remote": {"source": {"z1_ohm": [2.5, 28], "z0_ohm": [7, 48], "angle_deg": -15}},
}


def _line(name: str, fault_type: str, shape: str, more: dict[str, Any] | None = None, **tables: Any) -> Case:
    elements = {
        "distance": {"ground_shape": shape, "phase_shape": shape, "zone3": {"enabled": True}},
        "overcurrent": {"phase": _OVERCURRENT, "ground": _OVERCURRENT | {"instantaneous_a": 500, "pickup_a": 200}},
        "permissive": {"echo": True},
        "reclose": {"single_pole_s": 0.5, "three_pole_s": 0.5},
        "breaker_failure": {},
        "out_of_step": {},
    }
    fault = {"type": fault_type, "position_pu": 0.4, "resistance_ohm": 5, "time_s": 0.09}
    return _simulated(name, _LINE | {"fault": [fault], "settings": elements | (more or {})} | tables)


_FEEDER: dict[str, Any] = {
    "system": {"frequency_hz": 60, "voltage_kv": 20, "earthing": "compensated"},
    "run": {"duration_s": 0.42},
    "line": {"length_km": 20, "z1_ohm": [6.2, 8.9], "z0_ohm": [9.2, 37]},
    "local": {
        "source": {"z1_ohm": [0.15, 2]},
        "ct": {"ratio": [300, 5]},
        "core_balance": {},
        "recorder": {"noise_percent": 0.05},
    },
    "remote": {"load": [{"power_mw": 3, "reactive_mvar": 1}]},
    "fault": [
        {"where": "other_feeder", "type": "CG", "resistance_ohm": 2, "time_s": 0.09},
        {"type": "AG", "position_pu": 0.4, "resistance_ohm": 2, "time_s": 0.22},
    ],
}
_FEEDER_ELEMENTS = {
    "earth_fault": {"neutral_delay_s": 10},
    "voltage": {"under_percent": 80, "over_percent": 115},
    "frequency": {"under_hz": 58, "over_hz": 62, "rate_hz_per_s": 1},
    "negative_sequence": {"pickup_a": 60},
    "broken_conductor": {},
    "reclose": {"three_pole_s": [0.5, 15, 30, 60]},
}


def _feeder(name: str) -> Case:
    """An earth fault on another feeder of a compensated network, and then a second on this one, which is located."""
    return _line(name, "AG", "quadrilateral", _FEEDER_ELEMENTS, **_FEEDER)


def _currents_only(name: str) -> Case:
    local = {"source": {"z1_ohm": [0.15, 2]}, "ct": {"ratio": [300, 5]}, "vt": {"side": "none"}}
    elements = {"overcurrent": {"phase": _OVERCURRENT | {"instantaneous_a": 800, "pickup_a": 400, "direction": "both"}}}
    tables = _FEEDER | {"local": local, "fault": [{"type": "BC", "time_s": 0.09}]}
    return _simulated(
        name, tables | {"settings": elements | {"reclose": _FEEDER_ELEMENTS["reclose"], "breaker_failure": {}}}
    )


def _simulated(name: str, tables: dict[str, Any]) -> Case:
    simulation = simulate(toml_file.convert(tables, Scenario, name), name)
    return _sampled(name, simulation.local, simulation.settings, name)


def _transformer(name: str) -> Case:
    """An internal fault beneath interharmonics, which keeps the Prony estimator at work."""
    tables = {
        "system": {"frequency_hz": 60},
        "inputs": {"ct_ratio": [300, 5], "ct2_ratio": [2500, 5]},
        "transformer": {"power_mva": 50, "voltage_kv": [115, 13.8], "vector_group": "Dyn1"},
    }
    settings = toml_file.convert(tables, schema.Settings, name)
    assert settings.transformer
    scale = adc.board_scale(settings, name)
    first, second = np.sqrt(2) * np.array(settings.transformer.rated_a) / (scale.amps_per_count, scale.amps2_per_count)
    rows = 18 * SAMPLES_PER_CYCLE
    cycles = np.arange(rows)[:, None] / SAMPLES_PER_CYCLE
    interference = three_phase(1.2, 0, rows, 25 / 60) + three_phase(0.5, 0, rows, 250 / 60)
    high = three_phase(0.8, 0, rows) + (cycles >= 3) * interference + (cycles >= 7) * three_phase(4, -80, rows)
    frames = np.random.default_rng(1).normal(0, 1, (rows, FRAME_CHANNELS))
    frames[:, IA : IA + 3] += first * high * (cycles < 11)
    frames[:, IA2 : IA2 + 3] += second * three_phase(0.8, 150, rows) * (cycles < 11)
    return Case(name, compile_config(settings, scale, name), frames.round().astype(np.int16))


_LIMITER = {"critical_current_a": 1500, "critical_voltage_v": 500, "exponent": 10, "shunt_ohm": 12}
BUILT_IN: dict[str, Callable[[str], Case]] = {
    "double_circuit": partial(_line, fault_type="BCG", shape="quadrilateral", parallel_line={"z0m_ohm": [22, 100]}),
    "three_phase": partial(_line, fault_type="ABC", shape="mho"),
    "limiter": partial(_line, fault_type="AG", shape="quadrilateral", limiter=_LIMITER),
    "series_capacitor": partial(
        _line, fault_type="AG", shape="mho", series_capacitor={"position_km": 40, "reactance_ohm": 20}
    ),
    "feeder": _feeder,
    "currents_only": _currents_only,
    "transformer": _transformer,
}


def from_record(record: Path, settings: Path) -> Case:
    return _sampled(record.name, comtrade.read(record), schema.load(settings), str(settings))


def _sampled(name: str, record: Record, settings: schema.Settings, source: str) -> Case:
    sampled = adc.sample(record, settings)
    segment = sampled.segments[0]
    if len(segment) < SAMPLES_PER_CYCLE:
        raise InputError(record.source, "is shorter than a cycle")
    frames = sampled.frames[segment.start : segment.stop][:MOST_FRAMES]
    return Case(name, compile_config(settings, sampled.scale, source), frames)
