import dataclasses
import tomllib
from pathlib import Path

import numpy as np
import pytest

from host_sim.rig.adc import input_filter
from host_sim.settings import schema
from host_sim.studies.emt.scenario import convert, merged
from host_sim.studies.typetest import dependability, location, security, shot, study, timing
from host_sim.studies.typetest.model import model_of

EXAMPLE = tomllib.loads((Path(__file__).parents[4] / "examples/line.toml").read_text())
NO_LINE = {"length_km": None, "z1_ohm": None, "z0_ohm": None}
OWN, NEAR, APART = [14, 81], [7.7, 34], [7.7, 29]
LINES = {
    "sections in secondary ohms": {
        "line": NO_LINE
        | {
            "secondary_ohms": True,
            "sections": [
                {"length_miles": 40, "z1_ohm": [0.4, 3.6], "z0_ohm": [2, 11]},
                {"length_km": 8, "z1_ohm": [0.02, 0.15], "z0_ohm": [0.2, 0.1], "c1_nf_per_km": 180, "cable": True},
            ],
        }
    },
    "phase matrix and reactors": {
        "system": {"frequency_hz": 50},
        "line": {"z1_ohm": None, "z0_ohm": None, "reactor_mvar": [5, 5]}
        | {"phase_ohm": [[OWN, NEAR, APART], [NEAR, OWN, NEAR], [APART, NEAR, OWN]]},
    },
    "series capacitor": {"series_capacitor": {"position_km": 50, "reactance_ohm": 20}},
    "parallel circuit": {"parallel_line": {"z0m_ohm": [20, 80]}},
    "radial": {"line": {"radial": True}},
    "known instrument errors": {"instrument_errors": {"vt": [[5, 1]] * 3, "remote_ct": [[-5, 0]] * 3}},
}


def model(changes=None):
    return model_of(schema.convert(merged(EXAMPLE, changes or {}), "line.toml", Path()), "line.toml")


def group(subject, part, name, seed=0):
    return [case for case in study.cases(subject, seed, [part], quick=True) if case.group == name]


@pytest.mark.parametrize("line", LINES)
def test_the_simulated_line_is_the_one_in_the_settings(line):
    """If it were not, the locator, which knows only the settings, would not find a fault on it."""
    subject = model(LINES[line])
    for case in study.cases(subject, 0, study.PARTS, quick=True):
        convert(case.scenario)
    fired = [(case, shot.fire(case)) for case in group(subject, "location", "exact")[:2]]
    best = location.errors(fired)[-1]
    assert best["located"] == 2 and best["worst_percent"] < 0.3


def test_a_plain_line_says_what_was_assumed():
    plain = model_of(schema.convert({"line": EXAMPLE["line"]}, "line.toml", Path()), "line.toml")
    assert plain.assumed[:3] == ["The frequency is 50 Hz.", "The voltage is 230 kV.", "The CTs are rated 1200 A."]
    assert not set(plain.assumed[:4]) & set(model().assumed)


def test_the_firmware_sees_the_boards_filter_which_cannot_look_ahead():
    case = group(model({"inputs": {"capacitive_vt": False}}), "timing", "timing")[0]
    inception_s, (record,) = shot.records(case)
    healthy = dataclasses.replace(case, scenario=case.scenario | {"fault": []})
    change = np.abs(
        [a.values - b.values for a, b in zip(record.analog, shot.records(healthy)[1][0].analog, strict=True)]
    )
    volts = change[:3].max(axis=0)
    assert not change[:, record.times_s < inception_s - 1e-4].any()
    assert volts[record.times_s < inception_s + input_filter.DELAY_S].max() < 0.5 * volts.max()


def test_the_seed_alone_draws_the_cases():
    def scenarios(seed, parts):
        return [case.scenario for case in study.cases(model(), seed, parts, True) if case.group == "far_bus"]

    assert scenarios(1, ["security"]) == scenarios(1, study.PARTS) != scenarios(2, ["security"])


def test_the_reach_is_measured_where_it_is_set():
    zones = {
        "zone1": {"reach_pu": 0.5},
        "zone2": {"enabled": False},
        "zone3": {"direction": "reverse", "reach_pu": 0.3},
    }
    found = study.run(model({"distance": zones}), 0, ["reach"], quick=True, jobs=1)
    assert [row["element"] for row in found["reach"]] == ["21Z1", "21Z1", "21Z3", "21Z3"] and not found["failures"]
    assert [row["measured_ohm"] / 48.87 for row in found["reach"]] == pytest.approx([0.5, 0.5, 0.3, 0.3], rel=0.03)


def test_an_operate_time_includes_the_zones_delay():
    case = group(model({"distance": {"zone1": {"delay_s": 0.1}}}), "timing", "timing")[0]
    (row,) = timing.operate_times([(case, shot.fire(case))])
    assert 100 < row["median_ms"] < 125


def test_a_trip_beyond_the_reach_and_none_well_inside_it_are_failures():
    cases = group(model(), "timing", "timing")
    near, far = cases[0], next(case for case in cases if case.facts["reach_percent"] == 110)
    tripped, quiet = shot.fire(near), shot.fire(far)
    assert (timing.failure(near, tripped), timing.failure(far, quiet)) == (None, None)
    assert "did not trip at 0 %" in timing.failure(near, quiet) and "tripped at 110 %" in timing.failure(far, tripped)


@pytest.mark.parametrize(
    ("rules", "part", "name", "changes", "finding"),
    [
        (security, "security", "behind", {"overcurrent": {"phase": {"instantaneous_a": 100}}}, "50P tripped"),
        (security, "security", "blown_fuse", {"distance": {"zone3": {"delay_s": 0.3}}}, None),
        (dependability, "dependability", "line_end", {}, None),
        (
            dependability,
            "dependability",
            "line_end",
            {"distance": {"zone2": {"reach_pu": 0.82}, "zone3": {"enabled": False}}},
            "no trip",
        ),
    ],
)
def test_the_settings_decide_the_finding(rules, part, name, changes, finding):
    case = group(model(changes), part, name)[0]
    found = rules.failure(case, shot.fire(case))
    assert found.startswith(finding) if finding else found is None


def test_ranges_that_are_too_narrow_are_a_failure():
    subject = model()
    wrong = [
        dataclasses.replace(case, scenario=merged(case.scenario, {"line": {"sections": subject.sections(1.4, 1.4)}}))
        for case in group(subject, "location", "exact")[:5]
    ]
    row = location.errors([(case, shot.fire(case)) for case in wrong])[0]
    assert "ranges do not hold the fault" in location.row_failure(row)


def test_the_cts_that_are_said_to_saturate_do():
    for case in group(model(), "security", "ct_saturation")[:2]:
        ideal = dataclasses.replace(case, scenario=merged(case.scenario, {"local": {"ct": {"knee_v": None}}}))
        cut, whole = (np.array([c.values for c in shot.records(each)[1][0].analog[3:]]) for each in (case, ideal))
        assert np.abs(cut - whole).max() > 0.3 * np.abs(whole).max()


def test_tolerances_that_were_learnt_narrow_the_realistic_errors():
    limits = location.limits(model({"locator": {"z0_error_percent": 1.3, "z1_error_percent": 40}}))
    assert limits == pytest.approx(location.LIMITS | {"z0_error_percent": 1.5})
