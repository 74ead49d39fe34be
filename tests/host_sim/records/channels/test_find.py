from dataclasses import replace

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.records import channels
from host_sim.records.record import Analog
from host_sim.rig import adc
from tests.support.recordings import TRANSFORMER, line_record, settings_of, three_phase, transformer_record

IN_ORDER = {"va": 1, "vb": 2, "vc": 3, "ia": 4, "ib": 5, "ic": 6}
PARALLEL = "[parallel_line]\nz0m_ohm = [10, 60]\n"


def numbers(record, extra="", **more):
    return {role: next(iter(sum_)) for role, sum_ in channels.find(record, settings_of(extra, **more)).inputs.items()}


def refusal(record, extra=""):
    with pytest.raises(InputError) as caught:
        channels.find(record, settings_of(extra))
    return caught.value.cause


def named(names, phases="      "):
    record = line_record()
    record.analog = [replace(c, name=n, phase=p.strip()) for c, n, p in zip(record.analog, names, phases, strict=True)]
    return record


def with_bay(record, names, peak=800, unit="A", **more):
    record.analog += three_phase(names, unit, peak, record.times_s, **more)
    return record


@pytest.mark.parametrize(
    "names",
    [
        "UL1|UL2|UL3|IL1|IL2|IL3",
        "UR|US|UT|IR|IS|IT",
        "VR|VY|VB|IR|IY|IB",
        "V1|V2|V3|I1|I2|I3",
        "VAN|VBN|VCN|IAW|IBW|ICW",
        "UА|UВ|UС|Iа|Iв|Iс",
        "F5-VA|F6-VB|F7-VC|F1-IA|F2-IB|F3-IC",
        "母线Ⅰ_Ua|母线Ⅰ_Ub|母线Ⅰ_Uc|A相电流|B相电流|C相电流",
        "Bus B voltage A|Bus B voltage B|Bus B voltage C|Phase A current|Phase B current|Phase C current",
        "L1 Va|L1 Vb|L1 Vc|L1 Ia|L1 Ib|L1 Ic",
        "Vs_a|Vs_b|Vs_c|Is_a|Is_b|Is_c",
        "BusVa|BusVb|BusVc|LineIa|LineIb|LineIc",
        "U L1-E|U L2-E|U L3-E|LINE_IL1|LINE_IL2|LINE_IL3",
        "uL1N|uL2N|uL3N|I_A|I_B|I_C",
        "Напряжение фазы А|Напряжение фазы В|Напряжение фазы С|Ток А|Ток В|Ток С",
    ],
)
def test_by_name_in_any_order(names):
    record = named(names.split("|"))
    assert numbers(record) == IN_ORDER
    record.analog.reverse()
    assert numbers(record) == {role: 7 - number for role, number in IN_ORDER.items()}


@pytest.mark.parametrize(
    "phases", ["ABCABC", "rstrst", "RYBRYB", "123123", ["L1", "L2", "L3"] * 2, ["AN", "BN", "CN", *"ABC"]]
)
@pytest.mark.parametrize("names", [[f"CH{k}" for k in range(6)], ["U"] * 3 + ["I"] * 3], ids=["numbered", "duplicate"])
def test_by_phase_field(names, phases):
    assert numbers(named(names, phases)) == IN_ORDER


def test_spare_inputs_magnitudes_and_residuals_are_passed_over():
    record = with_bay(line_record(), ["Spare Ia", "Spare Ib", "Spare Ic"], 0.3, step=0.1)
    with_bay(record, ["Ia RMS", "Ib RMS", "Ic RMS"])
    with_bay(record, "VAB VBC VCA", 3e5, "V")
    record.analog += [Analog(f"J1 I{phase}", "A", np.full(800, 565.0)) for phase in "abc"]
    record.analog += [replace(record.analog[3], name=name, phase="N") for name in ("IN", "3I0")]
    assert numbers(record) == IN_ORDER


def several_bays():
    record = with_bay(with_bay(line_record(), ["South IA", "South IB", "South IC"]), ["East IA", "East IB", "East IC"])
    record.analog[6].values[400:] *= 9
    return record


def test_several_bays_give_the_candidates_and_lines_that_work():
    cause = refusal(several_bays())
    assert "IA (channels 4, 5, 6), South IA (channels 7, 8, 9), East IA (channels 10, 11, 12)" in cause
    lines = cause.partition("under [channels] in the settings: ")[2].replace("; ", "\n")
    assert numbers(several_bays(), "[channels]\n" + lines) == IN_ORDER | {"ia": 7, "ib": 8, "ic": 9}


def test_one_channel_names_its_set_and_its_bays_voltages():
    record = with_bay(several_bays(), ["East VA", "East VB", "East VC"], 2e5, "V")
    found = numbers(record, '[channels]\nib = "east  ib"')
    assert (found["ia"], found["vc"]) == (10, 15)
    assert "2 sets of voltages" in refusal(record, '[channels]\nib = "South IB"')


def test_the_far_end_has_its_own_table():
    wiring = channels.find(several_bays(), settings_of("[channels]\nia = 4\n[remote_channels]\nia = 10"), remote=True)
    assert wiring.inputs["ic"] == {12: 1}


def test_duplicate_names_are_addressed_by_number():
    record = with_bay(line_record(), "IA IB IC")
    assert "ia = 4; ib = 5; ic = 6" in refusal(record)
    assert "channels 4, 7 all have that name" in refusal(record, '[channels]\nia = "IA"')
    assert numbers(record, "[channels]\nia = 7")["ic"] == 9


def test_two_phases_may_be_exchanged():
    assert numbers(line_record(), '[channels]\nib = "IC"\nic = "IB"') == IN_ORDER | {"ib": 6, "ic": 5}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('va = "VAA"', 'no such analog channel; did you mean "VA"?'),
        ("va = 7", "numbered 1 to 6"),
        ('ia = "VA"', "that channel is in V, not in amperes"),
        ('ia = "IA"\nib = "IA"\nic = "IC"', "uses channel 4, IA, twice"),
        ('va = "VB"', "add vb and vc"),
    ],
)
def test_bad_references(lines, cause):
    assert cause in refusal(line_record(), "[channels]\n" + lines)


def test_nothing_is_guessed_from_position():
    assert "found no three-phase currents and no three-phase voltages among X0 (V)" in refusal(
        named([f"X{k}" for k in range(6)])
    )


@pytest.mark.parametrize(("name", "found"), [("IN PARALLEL", True), ("I mutual", True), ("IN", False), ("3I0", False)])
def test_only_a_name_that_says_so_is_the_parallel_circuit(name, found):
    record = line_record()
    record.analog.append(replace(record.analog[3], name=name, phase="N"))
    wiring = channels.find(record, settings_of(PARALLEL))
    assert ("in_parallel" in wiring.inputs, bool(wiring.warnings)) == (found, not found)


def test_the_parallel_circuits_phases_are_added_up():
    wiring = channels.find(several_bays(), settings_of(PARALLEL + "[channels]\nia = 4\nin_parallel = [10, 11, 12]"))
    assert wiring.inputs["in_parallel"] == {10: 1, 11: 1, 12: 1}


def assert_stands_for(record, original, extra=""):
    sampled = adc.sample(record, settings_of(extra))
    np.testing.assert_allclose(sampled.frames, adc.sample(original, settings_of()).frames, atol=1)
    return " ".join(sampled.warnings)


def test_two_cts():
    record = line_record()
    del record.analog[4]
    assert "ib is worked out" in assert_stands_for(record, line_record())


def test_inverted_polarity():
    record = line_record()
    record.analog[4].values *= -1
    assert assert_stands_for(record, line_record(), '[channels]\ninvert = ["ib"]') == ""


def between_phases(record, pairs):
    voltages = record.analog[:3]
    differences = [
        replace(voltages[0], name=n, values=voltages[p].values - voltages[q].values) for n, (p, q) in pairs.items()
    ]
    return replace(record, analog=differences + record.analog[3:])


@pytest.mark.parametrize(
    "pairs",
    [
        {"VAB": (0, 1), "VBC": (1, 2), "VCA": (2, 0)},
        {"Uab": (0, 1), "Ucb": (2, 1)},
        {"UL23": (1, 2), "UL31": (2, 0)},
        {"U21": (0, 1), "U32": (1, 2)},
    ],
    ids=" ".join,
)
def test_phase_to_phase_voltages(pairs):
    assert "single-phase fault is not valid" in assert_stands_for(between_phases(line_record(), pairs), line_record())


def test_the_residual_voltage_restores_voltages_to_ground():
    original = line_record()
    original.analog[0].values[400:] *= 0.3
    record = between_phases(original, {"VAB": (0, 1), "VBC": (1, 2)})
    record.analog.append(replace(original.analog[0], name="3V0", values=sum(c.values for c in original.analog[:3])))
    assert assert_stands_for(record, original, '[channels]\nv_residual = "3V0"') == ""


@pytest.mark.parametrize(
    ("clue", "extra"),
    [
        ({"names": (["IA HV", "IB HV", "IC HV"], ["IA LV", "IB LV", "IC LV"]), "load": 0}, ""),
        ({"names": (["IA ВН", "IВ ВН", "IС ВН"], ["IA НН", "IВ НН", "IС НН"]), "load": 0}, ""),
        ({"ratios": ((300, 5), (2500, 5)), "load": 0}, ""),
        ({"ratios": ((4000, 5), (2500, 5)), "load": 0}, "[inputs]\nct_ratio = [4000, 5]\nct2_ratio = [2500, 5]"),
        ({}, ""),
        ({"load": 0}, '[channels]\nia = "IA1"'),
    ],
    ids=["name", "Cyrillic name", "CT rating", "CT ratio in the settings", "level", "named"],
)
@pytest.mark.parametrize("low_first", [False, True])
def test_windings_are_told_apart(clue, extra, low_first):
    found = numbers(transformer_record(low_first, **clue), extra, base=TRANSFORMER)
    assert (found["ia"], found["ic2"]) == ((4, 3) if low_first else (1, 6))


def test_winding_1_may_be_the_low_voltage_side():
    assert numbers(transformer_record(), base=TRANSFORMER.replace("115, 13.8", "13.8, 115"))["ia"] == 4
