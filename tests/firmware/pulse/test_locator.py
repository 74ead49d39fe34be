import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.pulse.echo import Echo
from firmware.pulse.locator import locate
from host_sim.studies.pulse.compile import compile_pulse
from host_sim.studies.pulse.feeder import Feeder, Section, plain_line
from host_sim.studies.pulse.simulation import Fault
from tests.benchmarks.bench_pulse import TARGET_M, trial
from tests.support.micropython import evaluate
from tests.support.pulse_feeder import CONFIG, FEEDER, ON_SECTION_9, measured


def test_random_faults_on_a_feeder_unlike_its_description_meet_the_target():
    trials = [trial(FEEDER, seed) for seed in range(3)]
    assert np.median([result["model"] for result in trials]) < TARGET_M


@pytest.mark.parametrize("fault", [Fault("7", 4.7, "AB"), Fault("8", 1.6, "ABC", 5), ON_SECTION_9])
def test_three_laterals_at_the_same_distance_are_told_apart(fault):
    candidates = locate(*measured(fault), CONFIG)["candidates"]
    names = [FEEDER.tree()[found["section"]].name for found in candidates]
    assert names[0] == fault.section and {"7", "8", "9"} <= set(names)
    assert candidates[0]["model_m"] == pytest.approx(12800, abs=250)


@pytest.mark.parametrize("drift", [0.98, 1.0, 1.02])
def test_noise_and_drift_are_no_fault(drift):
    assert {locate(*measured(None, drift, seed), CONFIG)["status"] for seed in range(8)} == {"no_change"}


def test_another_pulse_is_not_taken_for_a_distance():
    assert locate(*measured(None, drift=0.5), CONFIG)["status"] == "pulse_differs"


def pulse(delay_us, rate_hz=100e3):
    decay = np.maximum(np.arange(round(450e-6 * rate_hz)) / rate_hz - (160 + delay_us) * 1e-6, 0) * 6e4
    return 4e5 * np.exp(-decay) * np.sin(decay)


def integers(values):
    return np.rint(values).astype(int).tolist()


@pytest.mark.parametrize(("rate_hz", "tolerance_m"), [(100e3, 375), (800e3, 30)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_edge_is_timed_to_a_quarter_of_a_sample(rate_hz, tolerance_m, sign):
    config = compile_pulse(plain_line(300_000, "test"), rate_hz, described=False)
    for metres in range(9000, 10500, 170):
        faulted = pulse(0, rate_hz) - 0.2 * pulse(metres / 150, rate_hz)
        result = locate(integers(sign * pulse(0, rate_hz)), integers(sign * faulted + 700), config)
        assert result["echo"] == "shunt"
        assert result["candidates"][0]["edge_m"] == pytest.approx(metres, abs=tolerance_m)


def test_a_broken_conductor_is_placed_but_not_ranked():
    result = locate(integers(pulse(0, 800e3)), integers(pulse(0, 800e3) + 0.2 * pulse(90, 800e3)), CONFIG)
    assert result["echo"] == "open"
    assert [(found["section"], "misfit" in found) for found in result["candidates"]] == [(k, False) for k in (6, 7, 8)]


def test_an_echo_from_beyond_the_feeder_is_not_clamped_onto_it():
    config = compile_pulse(Feeder([Section("only", 5.0)]), 100e3)
    assert locate(integers(pulse(0)), integers(pulse(0) - 0.2 * pulse(90)), config)["status"] == "beyond_feeder"


def test_noise_alone_is_no_pulse():
    for seed in range(20):
        noise = integers(np.random.default_rng(seed).normal(0, 100, 320))
        with pytest.raises(ValueError, match="no pulse"):
            Echo(noise, noise)


@settings(max_examples=25)
@given(*[st.lists(st.integers(-(2**20), 2**20), min_size=24, max_size=24)] * 2)
def test_any_samples_give_a_status_and_distances_on_the_feeder(healthy, faulted):
    result = locate([0] * 16 + healthy, [0] * 16 + healthy[:6] + faulted[6:], CONFIG)
    assert (result["status"] == "located") == bool(result["candidates"])
    assert all(0 <= found.get("model_m", found["edge_m"]) <= 17000 for found in result["candidates"])


def test_micropython_gives_the_same_integers():
    arguments = (*measured(Fault("2", 1.0, "AB")), CONFIG)
    assert evaluate(f"from firmware.pulse.locator import locate\nprint(locate(*{arguments!r}))") == locate(*arguments)
