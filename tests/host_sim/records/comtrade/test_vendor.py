"""Files as real devices wrote them, with the `comtrade` package as the reference for their values."""

import comtrade as package
import numpy as np
import pytest

from host_sim.records import comtrade
from host_sim.rig import adc
from tests.support.recordings import TRANSFORMER, settings_of

WARNINGS = {
    "4.CFG": "after the 2399",
    "ascii_1991.cfg": "5 gaps",
    "ascii_cff_2013.cff": "186 of the 45600",
    "ymz.cfg": "gap",
}
# The package stops at the blank lines of the first and the loose markers of the second.
BEYOND_THE_PACKAGE = {"1.cfg", "ascii_cff_2013.cff"}


@pytest.fixture(scope="module")
def records(shared):
    paths = [path for path in shared.glob("vendor/*/*") if path.suffix.lower() in comtrade.SUFFIXES]
    assert len(paths) >= 20
    return {path.name: comtrade.read(path) for path in paths}


def test_every_file_loads_and_only_the_faulty_ones_warn(records):
    assert {name for name, record in records.items() if record.warnings} == WARNINGS.keys()
    assert all(text in records[name].warnings[0] for name, text in WARNINGS.items())


def test_values_equal_those_of_the_comtrade_package(records):
    for name in records.keys() - BEYOND_THE_PACKAGE:
        ours = records[name]
        options = {"encoding": "latin-1", "use_double_precision": True, "use_numpy_arrays": True}
        theirs = package.load(ours.source, ignore_warnings=True, **options)
        values = np.array([channel.values for channel in ours.analog])
        np.testing.assert_allclose(values, theirs.analog, rtol=1e-9, atol=1e-9, err_msg=name)
        np.testing.assert_array_equal([channel.values for channel in ours.status], theirs.status, name)
        if len(theirs.cfg.sample_rates) == 1:
            np.testing.assert_allclose(ours.times_s, theirs.time - theirs.time[0], atol=2e-6, err_msg=name)


def test_names_are_decoded(records):
    assert records["xtz.cfg"].analog[0].name == "220kV母线I_Ua"
    assert records["transformer_inrush.cfg"].analog[0].name == "IA ВН"
    assert records["single_phase_fault.cfg"].station.startswith("OSC Осциллограф")
    assert records["sample_iso8859-1.cfg"].station == "Estação de Medição"


def test_trend_segments_are_left_out(records):
    sampled = adc.sample(records["ygz.cfg"], settings_of('[channels]\nia = "220kVxgx_214开关_Ia"'))
    assert sampled.channels["vc"].name == "220kVxgx_214开关_Uc"
    assert [round(frames.start / 1600, 1) for frames in sampled.segments] == [0, 1.3]


def test_windings_with_cyrillic_phase_letters(records):
    sampled = adc.sample(records["transformer_inrush.cfg"], settings_of(base=TRANSFORMER))
    assert [sampled.channels[role].name for role in ("ib", "ic2")] == ["IВ ВН", "IС НН"]
