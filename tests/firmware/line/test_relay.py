import numpy as np
import pytest

from firmware import relay
from firmware.core.frame import TRIP
from host_sim.rig import adc
from host_sim.rig.replay import frames_of
from host_sim.settings.compile.relay import compile_config, scale_of
from tests.support.int32 import CheckedArray, Int32, check_structs
from tests.support.micropython import on_cpython, on_micropython
from tests.support.waveforms import N, configured, events_of, load, simulated, stages, to_frames

_OVERCURRENT = {"instantaneous_a": 1500, "pickup_a": 700, "time_multiplier": 0.01, "direction": "forward"}
EVERYTHING = {
    "distance": {"ground_shape": "quadrilateral", "zone3": {"direction": "reverse"}},
    "overcurrent": {"phase": _OVERCURRENT, "ground": _OVERCURRENT},
    "permissive": {"echo": True},
    "reclose": {"single_pole_s": 0.2, "three_pole_s": 0.2},
    "breaker_failure": {},
    "out_of_step": {"reach_pu": 5},
}
FEEDER = {
    "system": {"earthing": "compensated"},
    "inputs": {"core_balance_ratio": [50, 1]},
    "earth_fault": {"delay_s": 0, "neutral_delay_s": 0, "voltage_percent": 3},
    "voltage": {"under_percent": 99, "over_percent": 190},
    "frequency": {"under_hz": 56, "over_hz": 64, "rate_hz_per_s": 10},
    "negative_sequence": {"pickup_a": 40000},
    "broken_conductor": {"ratio_percent": 90},
}
SUMMED = FEEDER | {"system": {"earthing": "isolated"}, "inputs": {}, "detector": {"earth_fault_a": 1e6}}


def sampled(*faults, **changes):
    _, simulation = simulated(*faults, **changes)
    inputs = adc.sample(simulation.local, simulation.settings)
    return compile_config(simulation.settings, inputs.scale), inputs.frames


def worst_inputs(scale):
    """Full-scale square waves, which make the filter's sums largest, in many phases; then steps, decays and noise."""
    random = np.random.default_rng(5)
    k = np.arange(40)[:, None]
    shifts = [[0] * 8, [4] * 8, [0, 16, 16] * 2 + [0, 0], [0, 11, 21] * 2 + [0, 0], [0, 21, 11] * 2 + [0, 0]]
    shifts += random.integers(0, N, (12, 8)).tolist()
    parts = [to_frames(stages((3, load(300))), scale)]
    parts += [np.where((k + shift) % N < N // 2, 32767, -32768) for shift in shifts]
    parts += [np.full((40, 8), level) for level in (32767, -32768, 0)]
    parts += [np.tile(-32768 * np.exp(-k / frames), 8) for frames in (9, 20, 200)]
    parts += [random.choice([-32768, 32767], (100, 8)), random.integers(-32768, 32768, (100, 8))]
    parts += [parts[1] * ([0] * 3 + [1] * 5), parts[4] * ([1] * 3 + [0] * 5)]
    return np.concatenate(parts).astype(np.int16)


@pytest.mark.parametrize("fault_type", ["CG", "AB", "ABC"])
def test_micropython_gives_the_same_integers_with_the_heap_locked(fault_type):
    breakers = {end: {"breaker": {"dead_time_s": 0.1}} for end in ("local", "remote")}
    config, frames = sampled(
        {"type": fault_type, "resistance_ohm": 3}, settings=EVERYTHING, run={"duration_s": 0.4}, **breakers
    )
    events, trip_frames = on_cpython(config, frames)
    assert len(events) == 2 and events[0]["location"] and trip_frames
    assert on_micropython(config, frames) == (events, trip_frames)


@pytest.mark.parametrize("more", [{}, FEEDER], ids=["line", "feeder"])
def test_micropython_agrees_on_the_worst_inputs(more):
    config, scale = configured(**EVERYTHING | more)
    expected = on_cpython(config, worst_inputs(scale))
    assert expected[0] and on_micropython(config, worst_inputs(scale)) == expected


@pytest.mark.parametrize("shape", ["mho", "quadrilateral"])
@pytest.mark.parametrize(
    "line",
    [
        {},
        {"length_km": 0.5, "z1_ohm": [0.2, 0.05], "z0_ohm": [2.4, 0.9]},
        {"length_km": 900, "z1_ohm": [5, 400], "z0_ohm": [600, 5000], "c1_nf_per_km": 1, "c0_nf_per_km": 1},
    ],
)
def test_the_sample_path_stays_within_32_bits(line, shape, monkeypatch):
    distance = {"ground_shape": shape, "phase_shape": shape, "loss_of_potential": False, "load_ohm": 1e6}
    check_32_bits(EVERYTHING | {"line": line, "distance": distance}, monkeypatch)


@pytest.mark.parametrize("tables", [FEEDER, SUMMED, FEEDER | {"system": {}}], ids=["core balance", "summed", "solid"])
def test_so_does_a_feeders(tables, monkeypatch):
    check_32_bits(EVERYTHING | tables, monkeypatch)


def check_32_bits(tables, monkeypatch):
    config, scale = configured(**tables)
    check_structs(monkeypatch)
    subject = relay.build(config)
    assert isinstance(subject.path.signals.near_loops, Int32)
    flags = [subject.step(CheckedArray("i", frame)) for frame in frames_of(worst_inputs(scale))]
    assert any(flag & TRIP for flag in flags)


def test_the_32_bit_check_can_fail():
    with pytest.raises(OverflowError):
        CheckedArray("i", [32767])[0] * 16384 * 32


@pytest.mark.parametrize(("fault_type", "as_wired"), [("AG", "AG"), ("BG", "CG"), ("CAG", "ABG")])
def test_acb_rotation_gives_the_same_answer_under_the_wired_names(fault_type, as_wired):
    config, frames = sampled({"type": fault_type, "resistance_ohm": 10})
    (expected,) = events_of(config, frames)
    assert events_of(config | {"acb": True}, frames[:, [0, 2, 1, 3, 5, 4, 6, 7]]) == [
        expected | {"fault_type": as_wired}
    ]


def test_the_compiled_settings_keep_their_scale_exactly():
    config, scale = configured()
    assert scale_of(config) == scale
