"""The study behind slope compensation: the faulted loop's steady magnitudes over position and resistance."""

import math
from itertools import product

import numpy as np

from firmware.core.fixed import ONE, Complex
from firmware.core.frame import IA, SAMPLES_PER_CYCLE, VA
from firmware.locate.classic import loop_current
from firmware.locate.loop import Loop
from firmware.locate.slope import fault_class
from firmware.locate.terminal import Phasors
from firmware.measure.fourier import phasors_before
from host_sim import parallel
from host_sim.rig import adc
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.scenario import Data, FaultType, Scenario, changed
from host_sim.studies.emt.simulation import simulate
from host_sim.studies.sweep.cases import Case, with_fault

POSITIONS_PU = [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
PUBLISHED_OHM = [1.0, 5.0, 10.0]
FURTHER_OHM = [20.0, 50.0, 100.0]

# A fault that comes early and stays, so that the last cycles of a short run are steady.
_HELD = {"breaker": {"clear_cycles": 1000}, "recorder": {"start_s": 0, "noise_percent": 0}}
_STEADY = {"run": {"duration_s": 0.16}, "fault": [{"time_s": 0.02, "angle_deg": 90}], "local": _HELD, "remote": _HELD}


def slope_table(scenario: Scenario, source: str, types: list[FaultType], most_ohm: float, jobs: int | None) -> Data:
    """`[slope_table]` as plain data, with one of `types` standing for each kind of fault."""
    steady = changed(scenario, _STEADY, source)
    kinds = {fault_class(fault_type): fault_type for fault_type in types}
    resistances_ohm = PUBLISHED_OHM + [ohm for ohm in FURTHER_OHM if ohm <= most_ohm]
    grid = [Case(with_fault(steady, *at), source, "") for at in product(kinds.values(), POSITIONS_PU, resistances_ohm)]
    found = np.array(list(parallel.run_all(loop_magnitudes, grid, jobs, len(grid))))
    table: Data = {"positions_pu": POSITIONS_PU, "resistances_ohm": resistances_ohm}
    for kind, rows in zip(kinds, found.reshape(len(kinds), len(POSITIONS_PU), -1, 2), strict=True):
        table[kind] = {"voltage_v": rows[..., 0].tolist(), "current_a": rows[..., 1].tolist()}
    return table


def loop_magnitudes(case: Case) -> tuple[float, float]:
    """Primary rms volts and amperes to five figures, by the firmware's own filter and loop."""
    run = simulate(case.scenario, case.source)
    sampled = adc.sample(run.local, run.settings)
    config = compile_config(run.settings, sampled.scale, case.source)
    assert config["kind"] == "line"
    end = len(sampled.frames) - SAMPLES_PER_CYCLE // 2
    six = phasors_before(sampled.frames.T.tolist(), end, True)
    phasors, loop = Phasors(six[VA : VA + 3], six[IA : IA + 3]), Loop(case.fault.type)
    current = loop_current(loop, phasors, Complex(*config["locator"]["z1"]), Complex(*config["locator"]["z0"]))

    def rms(phasor: Complex, per_count: float) -> float:
        return float(f"{max(abs(phasor) / ONE, 1) * per_count / math.sqrt(2):.5g}")

    return rms(loop.across(phasors.voltage), sampled.scale.volts_per_count), rms(current, sampled.scale.amps_per_count)
