import numpy as np
import pytest

from host_sim.records.frequency import driven_hz
from host_sim.results import info
from host_sim.rig import adc
from tests.support.recordings import line_record, settings_of

TIMES_S = np.arange(4000) / 2000


def ringing(system_hz, ring_hz, label_hz, live_s):
    """A line that is in service only between the two times, and otherwise rings on its reactors."""
    record, ring = line_record(TIMES_S, system_hz, label_hz), line_record(TIMES_S, ring_hz)
    is_live = (TIMES_S >= live_s[0]) & (TIMES_S < live_s[1])
    for channel, other in zip(record.analog, ring.analog, strict=True):
        left = np.exp(-TIMES_S / 2) * (1 if channel.unit == "V" else 0.02)
        channel.values = np.where(is_live, channel.values, other.values * left)
    return record


@pytest.mark.parametrize("live_s", [(0, 0.1), (1.85, 2), (0, 0)], ids=["trips", "recloses", "never live"])
def test_a_ringing_line_does_not_overrule_the_header(live_s):
    record = ringing(60, 50, 60, live_s)
    sampled = adc.sample(record, settings_of())
    assert (sampled.scale.frequency_hz, sampled.warnings, info.describe(record)["warnings"]) == (60, [], [])


def test_nor_does_it_bear_out_a_wrong_one():
    assert adc.sample(ringing(60, 50, 50, (0, 0.1)), settings_of()).scale.frequency_hz == 60


def test_channels_that_are_not_in_use_have_no_say():
    record = line_record(hz=60, label_hz=60)
    other = line_record(hz=50).analog
    for channel in other:
        channel.name, channel.values = f"Other {channel.name}", 2 * channel.values
    record.analog = other + record.analog
    assert adc.sample(record, settings_of('[channels]\nva = "VA"\nia = "IA"')).scale.frequency_hz == 60


@pytest.mark.parametrize("rate_hz", [200, 480, 1000, 15360])
@pytest.mark.parametrize("hz", [48, 50, 61.5])
def test_any_rate_gives_the_frequency_through_an_offset_and_a_harmonic(rate_hz, hz):
    times_s = np.arange(0, 0.2, 1 / rate_hz)
    angles = [2 * np.pi * (hz * times_s - k / 3) for k in range(3)]
    voltages = [np.cos(angle) + 0.03 * np.cos(5 * angle) + 0.2 for angle in angles]
    assert driven_hz(times_s, voltages, []) == pytest.approx(hz, abs=0.3)
