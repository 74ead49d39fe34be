import msgspec
import pytest

from host_sim.errors import InputError
from host_sim.settings.compile.relay import compile_config
from host_sim.settings.scale import Scale
from tests.support.transformer import settings_for


@pytest.mark.parametrize(
    ("group", "shifts"),
    [
        ("Dyn1", (0, 30)),
        ("DYN 11", (0, 330)),
        ("YNd11", (-330, 0)),
        ("Yd-5", (-150, 0)),
        ("YNyn0+d", (0, 0)),
        ("Yy12", (0, 0)),
    ],
)
def test_vector_groups_as_nameplates_have_them(group, shifts):
    assert settings_for({"vector_group": group}).transformer.shifts_deg == shifts


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("Dyn0", "must be odd"),
        ("Yy1", "must be even"),
        ("Dy13", "not a two"),
        ("YNyn0d1", "not a two"),
        ("", "not a two"),
    ],
)
def test_impossible_vector_groups(group, message):
    with pytest.raises(msgspec.ValidationError, match=message):
        settings_for({"vector_group": group})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"slope1_percent": 70}, "under slope1_percent"),
        ({"slope1_percent": 0.25}, "slope1_percent"),
        ({"unrestrained_pu": 0.1}, "over pickup_pu"),
        ({"through_fault_pu": 1}, "load is no fault"),
        ({"restraint": "maximum", "slope2_percent": 100}, "may never trip"),
    ],
)
def test_impossible_characteristics(table, message):
    with pytest.raises(msgspec.ValidationError, match=message):
        settings_for(**table)


def test_a_rating_that_the_inputs_cannot_resolve():
    with pytest.raises(InputError, match="relay.toml: winding 2 is rated 2092 A"):
        compile_config(settings_for(), Scale(60, 1.0, 0.4, 115.0, 300.0, 1e4), "relay.toml")
