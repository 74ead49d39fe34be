"""The accuracy and trip targets, on the faults solved by ngspice."""

import json
import statistics

import pytest

from host_sim.records import comtrade
from host_sim.rig.replay import replay
from host_sim.settings import schema
from tests.benchmarks import bench_accuracy, bench_field


def replays(folder):
    for name, truth in json.loads((folder / "truth.json").read_text()).items():
        result = replay(comtrade.read(folder / f"{name}.cfg"), schema.load(folder / f"{name}.toml"))
        yield truth, result.to_json()["events"]


def zone1_s(events):
    return next((trip["time_s"] for event in events for trip in event["trips"] if trip["element"] == "21Z1"), None)


@pytest.mark.parametrize("case", [case for case, (*_, target) in bench_accuracy.CASES.items() if target])
def test_a_sample_of_each_suite_is_within_its_worst_error(shared, case):
    """`make bench BENCHMARKS=accuracy` takes every record, and holds the medians to their targets too."""
    suite, both_ends, (*_, worst) = bench_accuracy.CASES[case]
    errors, held, _ = bench_accuracy.measure(shared / "records" / suite, both_ends, False, every=6)
    assert max(errors["reported"].values()) <= worst and held == len(errors["reported"])


@pytest.mark.parametrize("benchmark", [bench_accuracy, bench_field])
def test_a_benchmark_fails_without_its_records(benchmark, tmp_path, capsys):
    assert benchmark.main(tmp_path) == 2
    assert "nothing was measured" in capsys.readouterr().err


@pytest.mark.slow
def test_each_fault_is_one_event_of_its_type_and_zone_1_is_fast_and_secure(shared):
    cycles = []
    for suite in "two_source", "radial", "stressed":
        for truth, events in replays(shared / "records" / suite):
            assert [(event["fault_type"], event["direction"]) for event in events] == [(truth["fault_type"], "forward")]
            if truth["distance_pu"] > 0.8:
                assert zone1_s(events) is None
            elif suite != "stressed" and truth["distance_pu"] <= 0.56 and truth["fault_resistance_ohm"] <= 1:
                cycles.append((zone1_s(events) - truth["inception_s"]) * truth["frequency_hz"])
    assert 0 < min(cycles) and statistics.median(cycles) <= 0.8 and max(cycles) <= 1.5


def test_nothing_off_the_line_trips_zone_1(shared):
    for truth, events in replays(shared / "records/external"):
        assert zone1_s(events) is None
        if truth["where"] == "local_bus":
            assert [(event["direction"], event["location"]) for event in events] == [("reverse", None)]
        if truth["where"] == "load_step":
            assert events == []
