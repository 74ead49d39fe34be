"""Stories in which one end has an earthed transformer, with only an inverter plant or a load behind it."""

from dataclasses import replace
from random import Random

from host_sim.studies.emt.scenario import Data
from tests.support.sequences.script import ENDS, Script

KINDS = ("inverter", "inverter_i2", "load_only")  # the second gives negative-sequence current
LEAST_SHORT_CIRCUIT_RATIO = 4  # the grid's fault level over the plant's rating
LOAD_TRANSFORMER_PU = 0.19  # the zero-sequence reactance of a scenario's transformer with a delta


def with_weak_end(rng: Random, kind: str, end: str) -> Script:
    """In `script.network` that end is a source of 1 pu, which is about what a plant gives and more than a load."""
    script = Script(rng, most_sir=1)
    if script.network.is_long:  # the weak end cannot hold its voltage down
        script.add_reactors(neutral=True)
    network = script.network if end == "local" else script.network.mirrored
    level_mva = network.kv**2 / abs(network.z1 + network.sources[1])
    mva = rng.uniform(0.5, 1) * min(network.full_load_mw, level_mva / LEAST_SHORT_CIRCUIT_RATIO)
    power_mw, base = rng.uniform(0.2, 1) * mva, 1j * network.kv**2 / mva
    tables: Data
    if kind == "load_only":
        zero_pu = LOAD_TRANSFORMER_PU
        load = {"power_mw": 0.8 * power_mw, "reactive_mvar": power_mw * rng.uniform(0.05, 0.25), "grounded": False}
        tables = {"load": [load], "transformer": {"power_mva": mva, "side": "bus", "delta": True}}
    else:
        zero_pu = rng.uniform(0.08, 0.16)
        plant = {"power_mw": power_mw, "rating_mva": mva, "limit_pu": rng.uniform(1.1, 1.3), "transformer_pu": zero_pu}
        tables = {"inverter": plant | {"negative_sequence": kind == "inverter_i2"}}
    network = replace(
        network, sources=(base, network.sources[1]), zero_sources=(zero_pu * base, network.zero_sources[1])
    )
    script.network = network if end == "local" else network.mirrored
    ct = {"ratio": [script.network.ct_a(ENDS.index(end)), 5]}
    script.tables[end] |= tables | {"source": None, "harmonic": [], "ct": ct}
    return script


def on_line(rng: Random, kind: str) -> Script:
    """Only a ground fault draws enough current to be sure of a trip. A three-phase one leaves a load with nothing."""
    script = with_weak_end(rng, kind, "local")
    fault = script.solid_fault()
    truth = script.cleared(fault, script.start_s)
    truth["one_ended"] = False
    truth.pop("optional", None)  # the voltage falls, however small the current
    if not fault.type.endswith("G"):
        truth.pop("trip", None)
    if kind == "load_only" and fault.type == "ABC":
        truth["optional"] = True
    return script


def behind(rng: Random, kind: str) -> Script:
    script = with_weak_end(rng, kind, "local")
    fault = script.bus_fault("local", 0, 0.3) | {"duration_s": script.cycles(3, 6)}
    script.outside(fault, script.start_s, False, script.network.reverse_fault_a)
    return script
