import dataclasses

import msgspec
import numpy as np
import pytest

from host_sim.rig import planes
from host_sim.rig.planes import differential_traces
from host_sim.rig.replay import replay
from host_sim.rig.traces import traces
from tests.support import replays, scenarios


@pytest.fixture(scope="module")
def case():
    return scenarios.run(fault=[{"type": "BG", "position_pu": 0.4, "resistance_ohm": 0.01}])


def frame_at(found, time_s):
    return np.searchsorted(found.times_s, time_s)


def test_samples_and_phasors_are_the_records_in_primary_units(case):
    found = traces(replay(case.local, case.settings))
    for role in "va", "ib":
        [values] = scenarios.values(case.local, role.upper())
        to_si = 1000 if next(c.unit for c in case.local.analog if c.name == role.upper())[0] == "k" else 1
        healthy = slice(20, frame_at(found, 0.09))
        expected = np.interp(found.times_s, case.local.times_s, values * to_si)[healthy]
        assert found.samples[role][healthy] == pytest.approx(expected, abs=0.01 * expected.max())
        for start_s in 0.04, 0.125:
            [peak] = scenarios.phasors(case.local, [role.upper()], start_s, start_s + 0.04)
            assert found.phasors[role][frame_at(found, start_s + 0.03)] == pytest.approx(
                peak * to_si / 2**0.5, rel=0.02
            )
        assert np.isnan(found.phasors[role][:32]).all()


def test_a_bolted_fault_is_seen_at_its_share_of_the_line(case):
    found = traces(replay(case.local, case.settings))
    during = frame_at(found, 0.155)
    assert (found.loop[50], found.loop[during]) == ("", "BG")
    assert np.isnan(found.impedance_ohm[50])
    assert found.impedance_ohm[during] == pytest.approx(0.4 * case.settings.line.ohms(1), rel=0.03)


def test_element_states_change_where_the_event_log_says(case):
    result = replay(case.local, case.settings)
    found = traces(result)
    log = result.raw_events[0]["log"]
    assert {"pickup", "trip"} <= {change for _, _, change in log}
    for frame, element, change in log:
        state = (found.trips if change == "trip" or element == "TRIP" else found.pickups)[element]
        assert list(state[frame - 1 : frame + 1]) == ([True, False] if change == "reset" else [False, True])


def test_acb_rotation_leaves_every_trace_as_wired(case):
    swapped = {"vb": "VC", "vc": "VB", "ib": "IC", "ic": "IB", "va": "VA", "ia": "IA"}
    settings = msgspec.structs.replace(
        case.settings,
        system=msgspec.structs.replace(case.settings.system, rotation="ACB"),
        channels=type(case.settings.channels)(**swapped),
    )
    abc, acb = traces(replay(case.local, case.settings)), traces(replay(case.local, settings))
    np.testing.assert_array_equal(acb.phasors["ic"], abc.phasors["ib"])
    assert acb.loop[frame_at(acb, 0.155)] == "CG"


def test_a_gap_is_nan_and_the_angle_holds_across_it():
    case = scenarios.run(fault=[], run={"duration_s": 0.4})
    kept = ~scenarios.during(case.local, 0.15, 0.2537)
    analog = [dataclasses.replace(channel, values=channel.values[kept]) for channel in case.local.analog]
    found = traces(
        replay(dataclasses.replace(case.local, times_s=case.local.times_s[kept], analog=analog), case.settings)
    )
    before, within, after = (frame_at(found, time_s) for time_s in (0.1, 0.2, 0.35))
    assert np.isnan(found.samples["va"][within]) and np.isnan(found.phasors["va"][within])
    assert found.phasors["va"][after] == pytest.approx(found.phasors["va"][before], rel=0.005)


def test_a_transformer_has_both_windings_and_its_own_elements():
    result = replays.transformer_fault(healthy_cycles=12)
    found = traces(result)
    assert list(found.phasors) == ["ia", "ib", "ic", "ia2", "ib2", "ic2"]
    assert abs(found.phasors["ia2"][100]) == pytest.approx(0.8 * result.settings.transformer.rated_a[1], rel=0.01)
    assert found.times_s[found.trips["87R"].argmax()] == pytest.approx(
        result.to_json()["events"][0]["trips"][0]["time_s"], abs=1e-6
    )

    part, whole = differential_traces(result, 350, 500), planes.traces(result.sampled.frames, result.config)
    same = (whole.times_s >= found.times_s[350]) & (whole.times_s < found.times_s[500])
    np.testing.assert_allclose(part.times_s, whole.times_s[same])
    np.testing.assert_allclose(part.operate_pu, whole.operate_pu[same], atol=0.01)


def test_a_trip_that_needs_the_background_is_in_the_traces():
    result = replays.transformer_fault(interference=1)
    [trip] = result.to_json()["events"][-1]["trips"]
    found = traces(result)
    assert found.times_s[found.trips["87R"].argmax()] == pytest.approx(trip["time_s"], abs=1e-6)
