"""`info`, `init` and `check`, as a new user meets them."""

import json
import tomllib
from dataclasses import replace

import pytest

from host_sim.records import comtrade
from tests.support.recordings import (
    EXAMPLE,
    HEADER,
    LINE,
    TRANSFORMER,
    line_record,
    save,
    three_phase,
    transformer_record,
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_info(cli, tmp_path):
    status, out, _ = cli("info", save(tmp_path), "--json")
    info = json.loads(out)
    assert (status, info["samples"], info["duration_s"]) == (0, 4, 0.003)
    assert [(c["name"], c["unit"], c["max"]) for c in info["analog"]] == [("VA", "kV", 21), ("IA", "A", 4)]
    assert info["rates"] == [{"rate_hz": 1000, "from_s": 0, "to_s": 0.003}]
    text = " ".join(cli("info", "r.dat")[1].split())
    assert "2 IA A A -2 4 secondary, 1200:5" in text
    assert "1 TRIP on at 0.0020 s" in text


def test_names_cannot_drive_the_terminal(cli, tmp_path):
    _, out, _ = cli("info", save(tmp_path, HEADER.replace("STATION", "\x1b[2J").replace("TRIP", "\x1b]0;x\x07")))
    assert out.replace("\n", "").isprintable()


@pytest.mark.parametrize("command", ["info", "init", "check"])
def test_a_missing_file_is_one_line(cli, command):
    assert cli(command, "absent") == (2, "", "microrelay: absent: no such file\n")


def test_init_then_check_then_replay(cli, tmp_path):
    status, out, _ = cli("init", EXAMPLE)
    path = tmp_path / "ag_fault.toml"
    drafted = tomllib.loads(path.read_text())
    assert (status, out.splitlines()[0]) == (0, "Wrote ag_fault.toml.")
    assert drafted["system"] == {"frequency_hz": 60, "voltage_kv": 230}
    assert drafted["inputs"] == {"ct_ratio": [2000, 5], "vt_ratio": [230000, 115]}
    assert drafted["channels"]["ib"] == "Line Ib"

    status, _, err = cli("replay", EXAMPLE, "--settings", path)
    assert status == 2
    assert "length_km is missing" in err

    path.write_text(path.read_text().replace("[line]\n", LINE))
    for arguments in (path, EXAMPLE), (EXAMPLE, path), (EXAMPLE, "--settings", path):
        assert cli("check", *arguments, "--strict") == (0, f"{path}: valid, with no likely slips.\n", "")
    assert json.loads(cli("replay", EXAMPLE, "--settings", path, "--json")[1])["events"][0]["fault_type"] == "AG"


def test_init_replaces_nothing_unasked(cli, tmp_path):
    (tmp_path / "ag_fault.toml").write_text("mine")
    assert cli("init", EXAMPLE)[0] == 2
    assert (tmp_path / "ag_fault.toml").read_text() == "mine"
    assert cli("init", EXAMPLE, "--force")[0] == 0
    assert cli("init", save(tmp_path), "-o", "r.cfg", "--force")[0] == 2


def drafted(cli, record, *more):
    comtrade.write(record, "r.cfg")
    status, out, err = cli("init", "r.cfg", "-o", "-", *more)
    assert status == 0
    return tomllib.loads(out), out + err


def test_init_proposes_the_faulted_bay_at_both_ends_whatever_its_name(cli):
    record = line_record()
    record.analog += three_phase([f'"x" \\ ] # I{phase}' for phase in "abc"], "A", 300, record.times_s)
    record.analog[7].values[400:] *= 9
    settings, text = drafted(cli, record, "--remote", "r.cfg")
    assert settings["channels"]["ib"] == settings["remote_channels"]["ib"] == '"x" \\ ] # Ib'
    assert "#   IA (channels 4, 5, 6)" in text


def test_init_sees_acb_rotation_and_the_true_frequency(cli):
    settings, _ = drafted(cli, line_record(hz=-60))
    assert settings["system"] == {"frequency_hz": 60, "voltage_kv": 230, "rotation": "ACB"}


def test_init_lists_channels_that_it_cannot_place(cli):
    record = line_record()
    record.analog[3:] = [replace(channel, name=f"CH{k}") for k, channel in enumerate(record.analog[3:])]
    settings, text = drafted(cli, record)
    assert settings["channels"].keys() == {"va", "vb", "vc"}
    assert "#   4: CH0 (A)" in text


def test_init_for_a_transformer(cli, tmp_path):
    settings, text = drafted(cli, transformer_record(low_first=True, ratios=((300, 5), (2500, 5))))
    assert (settings["transformer"], settings["channels"]["ia"]) == ({}, "IA1")
    (tmp_path / "s.toml").write_text(text.replace("[transformer]\n", TRANSFORMER))
    assert cli("check", "s.toml", "r.cfg", "--strict")[0] == 0


def test_a_warning_fails_only_a_strict_check(cli, tmp_path):
    (tmp_path / "s.toml").write_text(LINE.replace("100", "1000"))
    status, out, _ = cli("check", "s.toml", "--json")
    assert status == 0
    assert "0.04 ohm/km" in json.loads(out)["warnings"][0]
    assert cli("check", "s.toml", "--strict")[0] == 1
    assert cli("check", EXAMPLE)[0] == 2


def test_init_takes_every_vendor_record(cli, shared):
    chosen = {}
    for path in shared.glob("vendor/*/*"):
        if path.suffix.lower() in comtrade.SUFFIXES:
            status, out, _ = cli("init", path, "-o", "-")
            assert status == 0, path
            chosen[path.stem] = tomllib.loads(out)["channels"]
    assert (chosen["xtz"]["ia"], chosen["xtz"]["va"]) == ("220kVxgx_214开关_Ia", "220kV母线I_Ua")
    assert (chosen["ygz"]["ia"], chosen["ygz"]["va"]) == ("220kVxgx_214开关_Ia", "220kVxgx_214开关_Ua")
