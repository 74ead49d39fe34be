import numpy as np
import pytest

from host_sim.errors import InputError
from tests.support.waveforms import configured, events_of, load, played, simulated, stages, to_frames, trips

NO_ZONES = {f"zone{k}": {"enabled": False} for k in (1, 2, 3)}
# The standards' formulas, written out afresh so that a slip in the product's table shows.
CURVES = {
    "iec_standard": lambda m: 0.14 / (m**0.02 - 1),
    "iec_very": lambda m: 13.5 / (m - 1),
    "iec_extremely": lambda m: 80 / (m * m - 1),
    "iec_long": lambda m: 120 / (m - 1),
    "ieee_moderately": lambda m: 0.0515 / (m**0.02 - 1) + 0.114,
    "ieee_very": lambda m: 19.61 / (m * m - 1) + 0.491,
    "ieee_extremely": lambda m: 28.2 / (m * m - 1) + 0.1217,
}


def operate_s(element, steps, **overcurrent):
    (event,) = played((4, load(100)), *steps, distance=NO_ZONES, overcurrent=overcurrent)
    return next((trip["time_s"] - 4 / 60 for trip in event["trips"] if trip["element"] == element), None)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("multiple", [1.3, 2, 5, 11, 20])
def test_inverse_time_is_within_2_percent_or_a_cycle_of_its_curve(curve, multiple):
    multiplier = max(0.01, min(1, 1.5 / CURVES[curve](multiple)) / (1 if multiple < 11 else 6))
    expected_s = multiplier * CURVES[curve](multiple)
    phase = {"pickup_a": 600, "curve": curve, "time_multiplier": multiplier}
    found_s = operate_s("51P", [(63 * expected_s + 3, load(600 * multiple, -80))], phase=phase)
    assert found_s == pytest.approx(expected_s, rel=0.02, abs=1 / 60)


def test_a_changing_current_is_integrated():
    phase = {"pickup_a": 600, "curve": "iec_very", "time_multiplier": 0.1}  # 1.35 s at twice, 0.45 s at four times
    found_s = operate_s("51P", [(40.5, load(1200)), (30, load(2400))], phase=phase)
    assert found_s == pytest.approx(0.675 + 0.225, abs=1 / 60)


def test_ground_element_sees_the_residual_only():
    ground = {"pickup_a": 150, "curve": "iec_very", "time_multiplier": 0.1}
    assert operate_s("51G", [(40, load(100) + [0, 0, 0, 600, 0, 0])], ground=ground) == pytest.approx(0.45, abs=1 / 60)
    assert operate_s("51G", [(40, load(3000))], ground=ground) is None


def test_instantaneous_element_and_its_delay():
    assert operate_s("50P", [(5, load(4000))], phase={"instantaneous_a": 2000}) < 1.2 / 60
    assert operate_s("50P", [(9, load(4000))], phase={"instantaneous_a": 2000, "instantaneous_delay_s": 0.1}) == (
        pytest.approx(0.11, abs=0.5 / 60)
    )
    assert operate_s("50P", [(5, load(1900))], phase={"instantaneous_a": 2000}) is None


@pytest.mark.parametrize("cycles", [1, 3, 10])
def test_an_offset_does_not_make_the_instantaneous_element_overreach(cycles):
    config, scale = configured(distance=NO_ZONES, overcurrent={"phase": {"instantaneous_a": 4400}})
    phasors = stages((4, load(50, 0)), (6, load(4000, 0)))
    k = np.arange(len(phasors))[:, None] - 128
    offset = np.where(k >= 0, -(2**0.5) * phasors.real * np.exp(-np.abs(k) / (32 * cycles)), 0) * [0, 0, 0, 1, 1, 1]
    (event,) = events_of(config, to_frames(phasors, scale, extra=offset))
    assert not event["trips"]


def test_a_current_that_creeps_up_trips_too():
    config, scale = configured(overcurrent={"phase": {"pickup_a": 800, "time_multiplier": 0.02}})
    phasors = np.array([load(amperes) for amperes in np.linspace(500, 1400, 3 * 1920)])
    (event,) = events_of(config, to_frames(phasors, scale))
    assert list(trips(event)) == ["51P"]


@pytest.mark.parametrize("fault_type", ["BG", "CAG", "ABC"])
@pytest.mark.parametrize(("where", "looks"), [("line", "forward"), ("local_bus", "reverse")])
def test_directional_elements(fault_type, where, looks):
    def tripped(direction):
        element = {"direction": direction, "instantaneous_a": 1000}
        tables = {"distance": NO_ZONES, "overcurrent": {"phase": element, "ground": element | {"instantaneous_a": 200}}}
        fault = {"type": fault_type, "where": where, "resistance_ohm": 1}
        result, _ = simulated(fault, settings=tables, run={"duration_s": 0.16})  # ends before any pole opens
        return set(trips(result["events"][0]))

    assert tripped(looks) == ({"50P"} if fault_type == "ABC" else {"50P", "50G"})
    assert tripped({"forward": "reverse", "reverse": "forward"}[looks]) == set()


@pytest.mark.parametrize(("amperes", "cause"), [(1, "below what the current inputs resolve"), (1e5, "beyond")])
def test_a_pickup_that_the_inputs_cannot_measure_is_refused(amperes, cause):
    with pytest.raises(InputError, match=cause):
        configured(overcurrent={"phase": {"pickup_a": amperes}})
