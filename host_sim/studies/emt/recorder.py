"""A disturbance recorder at one end of the line."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from host_sim.records.record import Analog, Status
from host_sim.studies.emt.circuit import Array
from host_sim.studies.emt.instruments import Trace, anti_alias, filtered, through_core_balance, through_ct, through_vt
from host_sim.studies.emt.plant import Bay, Plant
from host_sim.studies.emt.scenario import System
from host_sim.studies.emt.solver import Operation
from host_sim.studies.emt.terminal_tables import Terminal

SAMPLES_PER_CYCLE = 80  # unless the scenario gives a rate
FULL_SCALE = 32767
EPOCH = datetime(2000, 1, 1, 12)  # the date of time 0; fixed, so that a scenario always gives the same bytes


def rate_hz(end: Terminal, system: System) -> float:
    return end.recorder.rate_hz or SAMPLES_PER_CYCLE * system.frequency_hz


def sample_times_s(end: Terminal, system: System, duration_s: float) -> Array:
    """On the simulation's clock."""
    rate = rate_hz(end, system)
    return end.recorder.start_s + np.arange(round((duration_s - end.recorder.start_s) * rate)) / rate


def start(end: Terminal) -> datetime:
    return EPOCH + timedelta(seconds=end.recorder.start_s + end.recorder.clock_error_s)


def analog_channels(
    end: Terminal, system: System, bay: Bay, traces: Mapping[int, Trace], at_s: Array, noise: np.random.Generator
) -> list[Analog]:
    """Primary kilovolts and amperes. Each group's 16 bits span its largest value, or its rating if that is more."""
    low_pass = anti_alias(rate_hz(end, system))
    kilovolts = [
        filtered(*through_vt(traces[node], end.vt, phase, system.frequency_hz, low_pass), at_s) / 1e3
        for phase, node in enumerate(bay.voltages)
    ]
    amps = [filtered(through_ct(traces[pole], end.ct, system.frequency_hz), low_pass, at_s) for pole in bay.poles]
    labels = [("VA", "A"), ("VB", "B"), ("VC", "C"), ("IA", "A"), ("IB", "B"), ("IC", "C"), ("IN PARALLEL", "N")]
    if len(amps) > 3:
        amps[3:] = [np.sum(amps[3:], axis=0)]
    groups = [
        (kilovolts, "kV", system.phase_peak_v / 1e3, (system.voltage_kv * 1e3, end.vt.secondary_v)),
        (amps, "A", math.sqrt(2) * end.ct.ratio[0], end.ct.ratio),
    ]
    if core := end.core_balance:
        labels[-1] = "IN", "N"
        residual = through_core_balance([traces[pole] for pole in bay.poles], core, system.frequency_hz, low_pass)
        groups.append(([filtered(*residual, at_s)], "A", math.sqrt(2) * core.ratio[0], core.ratio))
    channels: list[Analog] = []
    for group, unit, rated_peak, (primary, secondary) in groups:
        values = noise.normal(group, rated_peak * end.recorder.noise_percent / 100)
        step = float(f"{1.01 * max(np.abs(values).max(), rated_peak) / FULL_SCALE:.3g}")
        for row in np.rint(values / step) * step:
            name, phase = labels[len(channels)]
            channels.append(Analog(name, unit, row, phase, primary=primary, secondary=secondary, step=step))
    return channels[len(kilovolts) :] if end.vt.side == "none" else channels


def status_channels(plant: Plant, bay: Bay, operations: list[Operation], at_s: Array) -> list[Status]:
    """Whether each pole of the line's breaker conducts."""
    channels = []
    for phase, pole in zip("ABC", bay.poles, strict=False):
        closed = np.full(len(at_s), plant.circuit.switches[pole].closed)
        for operation in operations:
            if operation.switch == pole:
                closed[at_s >= operation.time_s] = operation.close
        channels.append(Status(f"52 {phase} CLOSED", closed))
    return channels
