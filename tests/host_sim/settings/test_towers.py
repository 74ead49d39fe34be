import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_sim.errors import InputError
from host_sim.results import towers
from host_sim.settings import schema

EXAMPLES = Path(__file__).parents[3] / "examples"
LINE = {"length_km": 2.0, "z1_ohm": [0.1, 0.8], "z0_ohm": [0.4, 2.4]}
LISTED = [["A", 0.0], ["7/1", 0.35], [12, 1.25], ["Z", 1.9]]
PLACES = [("A", 0.0), ("7/1", 0.35), ("12", 1.25), ("Z", 1.9)]


def settings_with(folder=Path(), **table):
    return schema.convert({"line": LINE, "towers": table}, "line.toml", folder)


def from_csv(folder, content, **table):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return towers.places(settings_with(folder, file="t.csv", **table))


def span(distance, low, high, status="on_line", listed=LISTED, **more):
    location = {"distance_km": distance, "low_km": low, "high_km": high, "status": status} | more
    return towers.span(location, settings_with(distances_km=listed))


def test_the_span_and_the_spans_of_the_range():
    assert span(0.5, 0.3, 1.3) == {
        "from_tower": "7/1",
        "to_tower": "12",
        "past_tower_km": 0.15,
        "range_from_tower": "A",
        "range_to_tower": "Z",
        "range_spans": 3,
        "text": "between towers 7/1 and 12, 150 m past 7/1; the range covers 3 spans, from A to Z",
    }


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (span(0.35, 0.35, 1.25), "between towers 7/1 and 12, 0 m past 7/1; the range covers 1 span, from 7/1 to 12"),
        (span(1.9, 1.8, 1.9), "between towers 12 and Z, 650 m past 12; the range covers 1 span, from 12 to Z"),
        (span(1.95, 1.92, 2), "50 m past the last listed tower, Z; the range covers no listed span"),
        (span(0.5, 0.4, 0.6, distance_miles=0.3), "between towers 7/1 and 12, 490 ft past 7/1; the range covers 1"),
        (span(0.1, 0, 0.5, listed=LISTED[1:]), "before the first listed tower, 7/1; the range covers 1 span, from bef"),
        (
            span(2.2, 1.5, 3, "beyond_far_bus"),
            "at the far bus or beyond it; the range covers 1 span, from 12 to beyond",
        ),
        (span(-0.3, -0.4, -0.2, "behind_relay"), "at this end; the range covers no listed span"),
    ],
)
def test_the_words_at_the_ends_of_the_list(found, text):
    assert found["text"].startswith(text)


def test_one_list_serves_both_ends_in_either_order_and_unit():
    assert towers.places(settings_with(distances_km=LISTED[::-1])) == PLACES
    far = towers.places(settings_with(distances_miles=[["A", 0], ["B", 1]], from_far_end=True))
    assert far == [("B", pytest.approx(2 - 1.609344)), ("A", 2)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({}, "give one of"),
        ({"distances_km": LISTED, "file": "t.csv"}, "give one of"),
        ({"distances_km": LISTED, "unit": "m"}, "unit applies only to a file"),
        ({"distances_km": LISTED[:1]}, "2 to 20,000 towers"),
        ({"distances_km": [["A", 0], ["B", 1], ["C", 0.5], ["D", 2]]}, "towers B and C are out of order"),
        ({"distances_km": [["A", 1], ["B", 1]]}, "at the same distance"),
        ({"distances_km": [["A", 0], ["B", 350]]}, "tower B is at 350 km, beyond the line's 2 km"),
        ({"distances_km": [["A", 0], [" ", 1]]}, "needs a name"),
        ({"file": "data\towers.csv"}, "single quotes"),
        ({"file": "absent.csv"}, "absent.csv: no such file"),
    ],
)
def test_slips_in_the_table_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        settings_with(**table)


@pytest.mark.parametrize(
    "content",
    [
        "tower,km\nA,0\n7/1,0.35\n12,1.25\nZ,1.9\n",
        "Tower,Distance (km)\r\nA,0\r\n7/1,.35\r\n12,1.250\r\nZ,1.9\r\n,\r\n".encode("utf-16"),
        "\ufeffLine 4; tower schedule\n\nMast Nr;Typ;Position [km]\nA;x;0\n7/1;x;0,350\n12;x;1,250\nZ;x;1,900\n",
        'No.,Tower type,Tower No.,Span,Chainage (m)\n1,T,A,,0\n2,S,7/1,350,350\n3,S,12,900,"1,250"\n4,T,Z,650,"1,900"',
        "Structure\tDistance_m\rA\t0\r7/1\t350\r12\t1.250\rZ\t1 900\r",
        "Structure,Station (m)\nA,0+000\n7/1,0+350\n12,1+250.0\nZ,1+900",
        "Tower,Span ahead (m),Wind span (m)\nA,350,1\n7/1,900,1\n12,650,1\nZ,100,1\nTotal,2000,",
        "Tower,Distance\n,(km)\nA,0 km\n7/1,3.5E-01\n12,1.25km\nZ,1.9",
        "Pole,Span (m)\nA,-\n7/1,350\n12,900\nZ,650",
        "Pole,Distance to next (m)\nA,350\n7/1,900\n12,650\nZ,",
    ],
)
def test_schedules_as_people_keep_them(tmp_path, content):
    assert from_csv(tmp_path, content) == [(name, pytest.approx(km)) for name, km in PLACES]


def test_columns_and_unit_can_be_named(tmp_path):
    content = "Опора;От А;От Б\n№1;0;6000\n№2;52+80;720\n".encode("cp1251")
    places = from_csv(tmp_path, content, name_column="опора", distance_column="От А", unit="feet")
    assert places == [("№1", 0), ("№2", pytest.approx(1.609344))]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A,0\nB,1", "no row of headings"),
        ("Tower,Distance\nA,0\nB,1", "has no unit"),
        ("Tower,Distance from A (km),Distance from B (km)\nA,0,2\nB,1,1", "several distances"),
        ("Tower,Span (m)\nA,300\nB,400", "may lead to each tower or from it"),
        ("Tower,km\nA,0\nB,0,35", "line 3 has more cells than headings"),
        ("Tower,km\nA,0\nB,\nC,1", "line 3: tower B has nothing"),
        ("Tower,km\nA,0\nB,nan", 'line 3: "nan" is not a distance'),
        ("Tower,km\nA,0\nB,1 m", 'line 3: "1 m" is not a distance'),
        ("Tower,km\nA,0\nB,350", "check the unit"),
        ("Tower,m\nA,0\nB,1.9", "check the unit"),
        ("Tower,km\n", "2 to 20,000 towers"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_what_a_file_leaves_open_is_asked_for(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"t.csv: .*{cause}"):
        from_csv(tmp_path, content)


@given(
    st.sampled_from([b"", b"Tower,km\n", b"Tower;Span (m)\n", b"Pole\tBack span ft\n"]),
    st.binary(max_size=60) | st.text('A019.,;+- "\t\n', max_size=60).map(str.encode),
)
def test_any_bytes_give_towers_on_the_line_or_a_clear_error(tmp_path_factory, heading, rest):
    try:
        places = from_csv(tmp_path_factory.getbasetemp(), heading + rest)
    except InputError as error:
        assert error.source.endswith("t.csv")
    else:
        assert all(0 <= km <= 2.2 for _, km in places)


def test_replay_names_the_span_from_a_file_beside_the_settings(cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    command = "replay", EXAMPLES / "records/ag_fault.cfg", "--settings", EXAMPLES / "towers/line.toml"
    location = json.loads(cli(*command, "--json")[1])["events"][0]["location"]
    km = dict(towers.places(schema.load(command[-1])))
    found = location["span"]
    assert km[found["from_tower"]] <= location["distance_km"] < km[found["to_tower"]]
    assert km[found["range_from_tower"]] <= location["low_km"] < location["high_km"] <= km[found["range_to_tower"]]
    assert f"between towers {found['from_tower']} and {found['to_tower']}" in cli(*command)[1]
