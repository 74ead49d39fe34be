"""Event reports, tables and two breakers, through every command that takes a record."""

import csv
import gzip
import json
from dataclasses import replace

import pytest

import microrelay
from host_sim.records import comtrade
from tests.support.exports import example_report, example_table
from tests.support.host_board import Running
from tests.support.recordings import example

RECORD, _ = example()
LINE = "[line]\nlength_km = 100\nz1_ohm = [6.169, 56.25]\nz0_ohm = [21.37, 99.55]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "settings.toml").write_text(LINE)
    (tmp_path / "relay.cev").write_bytes(example_report(4, filtered=True))
    (tmp_path / "table.csv").write_text(example_table())
    return tmp_path


def distance_km(cli, record, settings="settings.toml"):
    status, out, err = cli("replay", record, "--settings", settings, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)["events"][0]["location"]["distance_km"]


@pytest.mark.parametrize(("per_cycle", "filtered"), [(4, True), (16, False)])
def test_an_sel_user_types_nothing(cli, folder, per_cycle, filtered):
    (folder / "relay.cev").write_bytes(example_report(per_cycle, filtered))
    assert "Fill in" not in cli("init", "relay.cev")[1]
    assert "length_miles = 62.14" in (folder / "relay.toml").read_text()
    assert distance_km(cli, "relay.cev", "relay.toml") == pytest.approx(distance_km(cli, "table.csv"), abs=1)


def test_the_devices_finding_stands_beside_ours(cli, folder):
    out = cli("replay", "relay.cev", "--settings", "settings.toml", "--report", "r.html")[1]
    for text in out, (folder / "r.html").read_text():
        assert "AG T, at 41.20 km (41.2 % of the line), trip after" in text
    assert json.loads(cli("info", "relay.cev", "--json")[1])["finding"]["distance"] == 25.6


def test_another_lines_settings_are_a_doubt(cli, folder):
    (folder / "other.toml").write_text("[line]\nlength_km = 60\nz1_ohm = [3, 30]\nz0_ohm = [12, 90]\n")
    assert "another line's settings" in microrelay.replay("relay.cev", "other.toml").doubts[0]
    assert not microrelay.replay("relay.cev", "settings.toml").doubts


def test_batch_takes_them_and_passes_over_other_tables(cli, folder):
    (folder / "towers.csv").write_text("Tower,km,x,y,z\n" + "".join(f"{k},{k / 3},1,2,3\n" for k in range(50)))
    (folder / "notes.txt").write_text("Patrolled on Monday.")
    for _ in range(2):  # the second run finds the first one's results
        cli("batch", ".", "-o", "all.csv", "--force", "--jobs", 1)
    rows = list(csv.DictReader((folder / "all.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["record"], row["fault_type"], row["device_km"]) for row in rows] == [
        ("relay.cev", "AG", "41.2"),
        ("table.csv", "AG", ""),
    ]


def test_batch_gives_a_row_to_every_table_that_it_cannot_read(cli, folder):
    (folder / "no_times.csv").write_text("Va,Vb\n" + "1,2\n3,1\n" * 20)
    (folder / "words.csv").write_text("time,Va\nsoon,high\n")
    (folder / "sheet.xlsx").write_bytes(b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml")
    (folder / "packed.csv.gz").write_bytes(gzip.compress(example_table().encode()))
    cli("batch", ".", "-o", "all.csv", "--jobs", 1)
    rows = csv.DictReader((folder / "all.csv").read_text("utf-8-sig").splitlines())
    results = {row["record"]: row["result"] for row in rows}
    assert [name for name, result in results.items() if result == "error"] == [
        "no_times.csv",
        "sheet.xlsx",
        "words.csv",
    ]
    assert results["packed.csv.gz"] == "event"


def test_a_labelled_channel_still_answers_to_its_terminal(cli, folder):
    titles = "Vertical Units,kV,kV,kV,A,A,A\nLabel,Va,Vb,Vc,Ia,Ib,Ic\nTIME,CH1,CH2,CH3,CH4,CH5,CH6"
    (folder / "scope.csv").write_text(example_table(titles))
    (folder / "scope.toml").write_text(LINE + '[channels]\nva = "CH1"\nia = "CH4"')
    assert distance_km(cli, "scope.csv", "scope.toml") == distance_km(cli, "table.csv")


def test_the_board_and_the_api_take_them(cli, monkeypatch):
    Running().plug_in(monkeypatch)
    assert cli("hil", ".", "--device", "bench")[1].endswith("2 equal\n")
    for name in "relay.cev", "table.csv":
        assert microrelay.replay(microrelay.read_record(name), "settings.toml").events[0].fault_type == "AG"


@pytest.mark.parametrize(
    ("names", "channels"),
    [
        ("Vs:1,Vs:2,Vs:3,Is:1,Is:2,Is:3", ""),
        ("Ea,Eb,Ec,Ia,Ib,Ic", ""),
        ("Vabc(1),Vabc(2),Vabc(3),Iabc(1),Iabc(2),Iabc(3)", ""),
        ("Vabc_B1_1,Vabc_B1_2,Vabc_B1_3,Iabc_B1_1,Iabc_B1_2,Iabc_B1_3", ""),
        ("vBUSA,vBUSB,vBUSC,iBUSA-LINA,iBUSB-LINB,iBUSC-LINC", ""),
        ("vBusa,vBusb,vBusc,iBusaLina,iBusbLinb,iBuscLinc", ""),
        ("v:BUSA,v:BUSB,v:BUSC,c:BUSA-LINA,c:BUSB-LINB,c:BUSC-LINC", ""),
        ("CH1,CH2,CH3,CH4 (V),CH5 (V),CH6 (V)", "va = 1\nvb = 2\nvc = 3\nia = 4\nib = 5\nic = 6\n"),
    ],
)
def test_a_missing_unit_names_its_setting(cli, folder, names, channels):
    expected = distance_km(cli, "table.csv")
    (folder / "table.csv").write_text(example_table(f"time,{names}"))
    (folder / "settings.toml").write_text(f"{LINE}[channels]\n{channels}")
    status, _, err = cli("replay", "table.csv", "--settings", "settings.toml")
    assert status == 2 and "current_unit" in err
    (folder / "settings.toml").write_text(f'{LINE}[channels]\n{channels}voltage_unit = "kV"\ncurrent_unit = "A"')
    assert distance_km(cli, "table.csv") == expected


def test_two_breakers_are_pointed_out_and_summed(cli, folder):
    shares = [
        replace(c, name=c.name + mark, values=share * c.values)
        for mark, share in (("W", 1.3), ("X", -0.3))
        for c in RECORD.analog[3:]
    ]
    comtrade.write(replace(RECORD, analog=RECORD.analog[:3] + shares), "two.cfg")
    assert '# ia = ["IAW", "IAX"]' in cli("init", "two.cfg", "-o", "-")[1]
    (folder / "two.hdr").write_text("FID=SEL-000\nLINEI := COMB")
    assert '\nia = ["IAW", "IAX"]' in cli("init", "two.cfg", "-o", "-")[1]
    for lines, cause in ('ia = ["IAW", "IAW"]', "twice"), ('ia = ["IAW", "IAX"]\nib = "IBW"', "as many channels"):
        (folder / "two.toml").write_text(f"{LINE}[channels]\n{lines}")
        assert cause in cli("replay", "two.cfg", "--settings", "two.toml")[2]
    (folder / "two.toml").write_text(LINE + '[channels]\nia = ["IAW", "IAX"]')
    assert distance_km(cli, "two.cfg", "two.toml") == pytest.approx(distance_km(cli, "table.csv"), abs=0.1)
