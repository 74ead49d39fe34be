"""The example line of 120 km, as travelling-wave recorders and an ordinary one see its faults."""

import copy
import tomllib
from functools import cache
from pathlib import Path

from host_sim.files import toml_file
from host_sim.studies.emt.scenario import Scenario
from host_sim.studies.emt.simulation import simulate

EXAMPLE = Path(__file__).parents[2] / "examples/scenarios/waves.toml"
BARE = {"line": {"length_km": 120}}
LINE = {"line": tomllib.loads(EXAMPLE.read_text())["line"]}
OVERHEAD = {"z1_ohm_per_km": [0.05, 0.4], "z0_ohm_per_km": [0.25, 1.2], "c1_nf_per_km": 8.93, "c0_nf_per_km": 5.5}
CABLE = {"cable": True, "z1_ohm_per_km": [0.03, 0.06], "z0_ohm_per_km": [0.1, 0.07], "c1_nf_per_km": 215}  # 0.52 c
MIXED = {"sections": [OVERHEAD | {"length_km": 100}, CABLE | {"length_km": 20}]}


def _run(data):
    return simulate(toml_file.convert(data, Scenario, "scenario"))


@cache
def _waves(is_mixed, close_s, fault):
    data = tomllib.loads(EXAMPLE.read_text())
    data["fault"] = [] if close_s else [data["fault"][0] | dict(fault)]
    if is_mixed:
        data["line"] = MIXED
    if close_s:
        data["local"]["breaker"], data["remote"]["breaker"] = {"close_s": close_s}, {"close_s": 1}
    if "angle_deg" in dict(fault):
        data["run"]["duration_s"] = 0.024
    return _run(data)


def waves(is_mixed=False, close_s=0, **fault):
    """Both ends' records, which the caller may change. With `close_s` there is no fault, and the line is energised."""
    run = _waves(is_mixed, close_s, tuple(fault.items()))
    return copy.deepcopy(run.local), copy.deepcopy(run.remote)


@cache
def ordinary(**fault):
    data = tomllib.loads(EXAMPLE.read_text())
    data["run"]["duration_s"] = 0.2
    data["fault"][0] |= {"time_s": 0.082} | fault
    data["local"]["recorder"] = data["remote"]["recorder"] = {"noise_percent": 0.05}
    return _run(data).local
