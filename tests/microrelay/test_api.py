import dataclasses
import inspect
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import microrelay

EXAMPLES = Path(__file__).parents[2] / "examples"
RECORD, REMOTE = EXAMPLES / "records/ag_fault.cfg", EXAMPLES / "records/ag_fault_remote.cfg"
SETTINGS = EXAMPLES / "towers/line.toml"

# Released names and fields stay for ever: add to these, and never remove or rename.
FIELDS = {
    "Analog": "name unit values phase circuit skew_s primary secondary is_secondary",
    "Status": "name values",
    "Record": "source frequency_hz times_s analog status station device start trigger_s warnings",
    "Event": "inception_s clearing_s fault_type direction trips location estimates warnings",
    "Trip": "element time_s",
    "Location": "method status distance_km low_km high_km distance_pu low_pu high_pu fault_resistance_ohm reason span",
    "Switching": "time_s kind poles text dead_time_s held",
    "Span": "from_tower to_tower range_from_tower range_to_tower text",
    "Traces": "times_s samples phasors pickups trips loop impedance_ohm",
}
PARAMETERS = {
    "waves": ["record", "settings", "remote", "ordinary"],
    "read_record": ["path"],
    "load_settings": ["source"],
    "replay": ["record", "settings", "remote"],
    "learn": ["faults", "settings"],
}


@pytest.fixture(scope="module")
def result():
    return microrelay.replay(RECORD, SETTINGS)


def test_the_public_surface_is_pinned_and_documented(result):
    assert set(dir(microrelay)) == {*FIELDS, *PARAMETERS, "InputError", "Learnt", "Result", "Settings", "Waves"}
    members = {name for name in dir(result) if name[0] != "_"}
    assert members == {"events", "switching", "doubts", "warnings", "traces", "to_dict"}
    page = (EXAMPLES.parent / "docs/reference/python.md").read_text(encoding="utf-8")
    for name, fields in FIELDS.items():
        assert set(fields.split()) <= {field.name for field in dataclasses.fields(getattr(microrelay, name))}
        assert [field for field in fields.split() if f"`{field}`" not in page] == []
    for name, parameters in PARAMETERS.items():
        assert list(inspect.signature(getattr(microrelay, name)).parameters) == parameters
    assert [name for name in microrelay.__all__ if name not in page] == []
    assert not hasattr(microrelay, "schema")


def test_importing_loads_nothing_heavy():
    code = "import sys, microrelay; print(*{'numpy', 'msgspec', 'host_sim', 'firmware'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_result_is_the_commands(cli, result):
    printed = json.loads(cli("replay", RECORD, "--settings", SETTINGS, "--json")[1])
    assert result.to_dict() == printed
    assert f"{result}\n" == cli("replay", RECORD, "--settings", SETTINGS)[1]
    [event], [expected] = result.events, printed["events"]
    assert event.trips == [microrelay.Trip(**trip) for trip in expected["trips"]]
    assert event.location.distance_km == expected["location"]["distance_km"]
    assert event.location.span.text == expected["location"]["span"]["text"]
    assert result.traces.trips["21Z1"][result.traces.times_s >= event.trips[0].time_s].any()


def test_settings_from_a_dict_take_what_a_notebook_has_to_hand(result):
    data = tomllib.loads(SETTINGS.read_text())
    line = data["line"]
    line |= {"z1_ohm": complex(*line["z1_ohm"]), "z0_ohm": np.array(line["z0_ohm"]), "length_km": np.float64(174.2)}
    data["towers"]["file"] = SETTINGS.parent / "towers.csv"
    assert microrelay.load_settings(data) == microrelay.load_settings(str(SETTINGS))
    assert microrelay.replay(microrelay.read_record(RECORD), data).events == result.events


def test_the_far_ends_record_is_used(result):
    one, two = result.events[0].location, microrelay.replay(RECORD, SETTINGS, remote=REMOTE).events[0].location
    assert (one.method, two.method) == ("network", "two_ended")


def test_a_record_can_be_made_from_arrays(result):
    read = microrelay.read_record(RECORD)
    channels = [microrelay.Analog(c.name, c.unit, list(c.values)) for c in read.analog]
    made = microrelay.Record("mine", 60, read.times_s + 100, channels)
    [event] = microrelay.replay(made, SETTINGS).events
    assert event.location.distance_km == pytest.approx(result.events[0].location.distance_km, abs=0.05)
    assert made.times_s[0] == 100


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda record: setattr(record, "times_s", record.times_s[::-1]), "each later than the last"),
        (lambda record: setattr(record.analog[0], "values", record.analog[0].values[1:]), "Line Va must have"),
        (lambda record: record.analog[3].values.fill(np.inf), "Line Ia must have"),
    ],
)
def test_a_record_spoilt_in_memory_is_refused(change, cause):
    record = microrelay.read_record(RECORD)
    change(record)
    with pytest.raises(microrelay.InputError, match=cause):
        microrelay.replay(record, SETTINGS)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"lien": {}}, r"did you mean \[line\]"), ({"line": print}, "cannot be a"), ("absent.toml", "no such file")],
)
def test_bad_settings_raise_the_commands_own_line(settings, cause):
    with pytest.raises(microrelay.InputError, match=cause):
        microrelay.load_settings(settings)
