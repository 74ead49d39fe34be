import numpy as np
import pytest

from firmware.pulse import waveguide
from firmware.pulse.echo import PEAK, Echo
from firmware.pulse.waveguide import UNIT, Waveguide
from host_sim.studies.pulse.compile import compile_pulse
from host_sim.studies.pulse.feeder import Bus, Feeder, Injector, Section
from host_sim.studies.pulse.simulation import Fault
from tests.support.int32 import checked
from tests.support.pulse_feeder import CONFIG, measured


@pytest.mark.parametrize("reflection", [0.05, 0.3, 0.7, 1.0])
def test_echoes_on_a_matched_line_follow_the_lattice_diagram(reflection):
    section = Section("line", 9.0, surge_ohm=200, loss_db_per_km=0.2, load_ohm=200)
    config = compile_pulse(Feeder([section], injector=Injector(resistance_ohm=100, coupling_nf=1e6)))
    healthy = np.rint(PEAK * np.exp(-(((np.arange(150) - 12) / 3) ** 2)))
    model = Waveguide(config, healthy.astype(int).tolist())
    tick, at_bus = 40, (50 - 200) / (50 + 200)
    each_trip = -reflection * 10 ** (-2 * 1.8 * tick / model.spans[0][1] / 20)
    trips = [(1 + at_bus) * each_trip**n * at_bus ** (n - 1) * np.pad(healthy, (20 * n, 0))[:150] for n in range(1, 8)]
    difference = model.difference(0, tick, round(reflection * UNIT), 150)
    np.testing.assert_allclose(difference, np.sum(trips, axis=0), atol=20)


def test_it_predicts_what_the_three_phase_simulation_gives():
    echo = Echo(*measured(Fault("2", 1.0, "AB")))
    model = Waveguide(CONFIG, echo.healthy)
    reflection = round(UNIT * 350 / (350 + 20))
    predicted = np.array(model.difference(1, model.spans[1][0] + 11, reflection, len(echo.healthy)))
    assert np.linalg.norm(predicted - echo.difference) < 0.1 * np.linalg.norm(echo.difference)


def test_a_fault_that_reflects_nothing_changes_nothing():
    echo = Echo(*measured())
    model = Waveguide(CONFIG, echo.healthy)
    assert np.abs(model.difference(5, model.spans[5][0] + 9, 0, len(echo.healthy))).max() <= 20


def test_the_kernel_stays_within_32_bits_when_driven_into_saturation(monkeypatch):
    words = waveguide.words
    monkeypatch.setattr(waveguide, "words", lambda count: checked(words(count)))
    sections = [Section(1, 0.01, surge_ohm=5, loss_db_per_km=0), Section(2, 0.01, 1, surge_ohm=1000, loss_db_per_km=0)]
    feeder = Feeder(sections, bus=Bus(source_mh=0.05), injector=Injector(resistance_ohm=1, coupling_nf=1))
    model = Waveguide(compile_pulse(feeder), [PEAK, -PEAK] * 40 + [PEAK] * 40)
    assert max(abs(int(value)) for value in model.difference(0, 1, UNIT, 120)) > 2 * PEAK
