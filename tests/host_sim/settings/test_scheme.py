import pytest

from host_sim.errors import InputError
from host_sim.rig.adc import board_scale
from host_sim.settings.compile.relay import compile_config
from host_sim.studies.emt.relay_settings import settings_of
from tests.support.closed_loop import scenario


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"reclose": {"single_pole_s": None, "three_pole_s": None}}, "give a dead time"),
        ({"reclose": {"elements": ["SOTF"]}}, "elements"),
        ({"trip": {"minimum_s": 0.4}}, "must outlast"),
        ({"breaker_failure": {"delay_s": 1.5}}, "less than .trip. seal_in_s"),
        ({"breaker_failure": {"pickup_a": 1e6}}, "beyond the current inputs' range"),
        ({"permissive": {"pickup_a": 0.1}}, "below what the current inputs resolve"),
        ({"distance": {"zone2": {"reach_pu": 0.9}}}, "reaches beyond the line"),
        ({"distance": {"zone1": {"direction": "reverse"}}}, "zone 1 that looks forward"),
    ],
)
def test_settings_that_cannot_work_are_refused(tables, cause):
    with pytest.raises(InputError, match=cause):
        settings = settings_of(scenario(settings=tables), "test")
        compile_config(settings, board_scale(settings, "test"))
