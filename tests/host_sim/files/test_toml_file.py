import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host_sim.errors import InputError
from host_sim.files import toml_file
from host_sim.rig import adc
from host_sim.rig.commissioning.review import review
from host_sim.settings import schema
from tests.support.recordings import EXAMPLE, LINE, settings_of


def load(folder, content):
    path = folder / "s.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return schema.load(path)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_however_it_was_saved(tmp_path, codec, ending):
    assert load(tmp_path, ("# Länge\n" + LINE).replace("\n", ending).encode(codec)) == settings_of()


def test_pasted_spaces_and_a_legacy_channel_name(tmp_path):
    assert load(tmp_path, LINE.replace(" ", "\xa0")) == settings_of()
    assert load(tmp_path, (LINE + '[channels]\nva = "母线电压_Ua"').encode("gbk")).channels.va == "母线电压_Ua"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("length_km", "lenght_km", "[line] unknown key lenght_km; did you mean length_km?"),
        ("[line]", "[lines]", "unknown table [lines]; did you mean [line]?"),
        ("[line]\n", "", "unknown key length_km; it belongs under [line]"),
        ("[line]", "[line]\nct_ratio = [1, 1]", "unknown key ct_ratio; it belongs under [inputs]"),
        ("100", "-1", "[line] length_km should be a number above 0, not -1"),
        ("100", "nan", "[line] length_km should be a finite number, not nan"),
        ("100", "inf", "[line] length_km should be a finite number"),
        ("100", '"100"', "leave out the quotes"),
        ("100", "52,27", "line 2, `length_km = 52,27`: write decimals with a point"),
        ("100", "100 km", "write the number alone"),
        ("100", "", "the value is missing"),
        ("100", "[" * 5000, "nested too deeply"),
        ("[4, 40]", "[4,1, 40,2]", "not [4, 1, 40, 2]; write decimals with a point"),
        ("[4, 40]", "4+j40", "write an impedance as [resistance, reactance]"),
        ("[4, 40]", "[4, 40", "line 3, `z1_ohm = [4, 40`: a closing ] is missing"),
        ("[line]", "[line]\nlength_km = 1", "this is given twice"),
        ("[line]", "[line]\nradial = True", "write true or false"),
        ("[line]", "[system]\nrotation = ACB\n[line]", "put text in quotes"),
        ("[line]", '[system]\nrotation = "CBA"\n[line]', 'rotation should be one of "ABC", "ACB", not "CBA"'),
        ("[line]", "[system]\nfrequency_hz = 55\n[line]", "[system] frequency_hz is the nominal frequency, 50 or 60"),
        ("[line]", "[system]\nvoltage_kv = 230000\n[line]", "voltage_kv is in kilovolts"),
        ("[line]", "[inputs]\nct_ratio = 1200/5\n[line]", "write a ratio as [primary, secondary]"),
        ("[line]", "[inputs]\nct_ratio = [5, 1200]\n[line]", "[inputs] ct_ratio is [primary, secondary] in amperes"),
        ("[line]", "[limiter]\nexponent = 3\n[line]", "[limiter] critical_current_a is missing"),
        ("[line]", "a." * 100_000 + "a = 1", "too many dots"),
        ("[line]", "#" * toml_file.MAX_BYTES, "larger than the limit of 4 MB"),
        (LINE, EXAMPLE.read_text(), "it looks like a COMTRADE header"),
    ],
    ids=lambda text: text[:20],
)
def test_one_clear_line(tmp_path, old, new, cause):
    with pytest.raises(InputError) as caught:
        load(tmp_path, LINE.replace(old, new))
    assert caught.value.source.endswith("s.toml")
    assert cause in caught.value.cause


SETTINGS = EXAMPLE.with_suffix(".toml").read_text().splitlines()
NUMBERS = st.sampled_from(["0", "-1", "1e-300", "1e-9", "0.5", "7", "1e9", "1e17", "nan", "9" * 30])
VALUES = st.recursive(
    NUMBERS | st.sampled_from(["true", '"x"', "1979-05-27", "{ a = 1 }"]) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("settings")


def load_or_refuse(folder, content):
    try:
        loaded = load(folder, content)
        review(loaded, "s.toml")
        with contextlib.suppress(InputError):
            assert adc.board_scale(loaded, "s.toml").ohms_per_count > 0
    except InputError as error:
        assert str(error).isprintable()
        assert len(error.cause) < 500


@settings(max_examples=300)
@given(
    st.dictionaries(
        st.integers(0, len(SETTINGS) - 1),
        VALUES | st.tuples(NUMBERS, NUMBERS).map(lambda pair: "[{}, {}]".format(*pair)),
        max_size=2,
    )
)
def test_any_values(folder, edits):
    lines = [f"{line.split('=')[0]}= {edits[k]}" if k in edits else line for k, line in enumerate(SETTINGS)]
    load_or_refuse(folder, "\n".join(lines).encode(errors="replace"))


@given(st.binary(), st.integers(0, len(LINE)))
def test_any_bytes(folder, junk, at):
    load_or_refuse(folder, LINE[:at].encode() + junk + LINE[at:].encode())


def test_single_brackets_for_a_list_of_tables_get_a_hint(tmp_path):
    (tmp_path / "s.toml").write_text("[line.sections]\nlength_km = 3\n")
    with pytest.raises(InputError, match="double brackets"):
        schema.load(tmp_path / "s.toml")


def test_a_zero_beside_the_sections_is_not_silently_dropped(tmp_path):
    section = "[[line.sections]]\nlength_km = 3\nz1_ohm = [0.1, 1]\nz0_ohm = [0.5, 3]\n"
    (tmp_path / "s.toml").write_text("[line]\nc1_nf_per_km = 0\n" + section)
    with pytest.raises(InputError, match="c1_nf_per_km belongs in each section"):
        schema.load(tmp_path / "s.toml")
