"""Whole scenarios against ngspice, whose netlists here are written from the same data in another way.

Its line is a ladder of coupled pi sections, and its varistor and tape are behavioural sources.
"""

import math
import subprocess
from itertools import combinations

import numpy as np
import pytest

from host_sim.studies.emt.circuit import Signal
from host_sim.studies.emt.instruments import Trace, anti_alias, filtered
from tests.support.scenarios import during, run, values
from tests.support.spice import needs_ngspice

pytestmark = needs_ngspice

OMEGA = 2 * math.pi * 60
Z1, Z0, Z0M, C1, C0 = 4 + 25j, 15 + 75j, 10 + 40j, 10.7e-9 * 60, 6.9e-9 * 60
SOURCE = 6 + 20j
SECTIONS, FAULT_AT, FAULT_S, END_S, RATE_HZ = 10, 7, 0.15001, 0.2, 1920
END = {"breaker": {"clear_cycles": 100}, "recorder": {"rate_hz": RATE_HZ}}
FEED = {"z1_ohm": [6, 20], "z0_ohm": [6, 20], "eddy_loss": 0}
PLAIN = {
    "line": {"length_km": 60, "z1_ohm": [4, 25], "z0_ohm": [15, 75]},
    "local": END | {"source": FEED},
    "remote": END | {"source": FEED},
    "fault": [{"type": "AG", "position_pu": FAULT_AT / SECTIONS, "resistance_ohm": 3, "time_s": FAULT_S}],
}
CASES = {
    "single circuit": ({}, "V{p}x head{p} n0_{p} 0"),
    "double circuit": ({"parallel_line": {"z0m_ohm": [10, 40]}}, "V{p}x head{p} n0_{p} 0"),
    "series capacitor": (
        {"series_capacitor": {"position_km": 0, "reactance_ohm": 12, "varistor_kv": 35}},
        f"C{{p}}x head{{p}} n0_{{p}} {1 / (OMEGA * 12)}\n"
        "B{p}x head{p} n0_{p} I = 1000 * pwr(v(head{p}, n0_{p}) / 35e3, 23)",
    ),
    "limiter": (
        {"limiter": {"critical_current_a": 1500, "critical_voltage_v": 0.2, "exponent": 15, "shunt_ohm": 25}},
        "R{p}x head{p} n0_{p} 25\nV{p}x head{p} tape{p} 0\nB{p}x tape{p} n0_{p} V = 0.2 * pwr(i(V{p}x) / 1500, 15)",
    ),
}


def mutual(p, q):
    return ((Z0 - Z1) if p // 3 == q // 3 else Z0M) / 3 / SECTIONS


def ladder(conductors):
    own = (Z0 + 2 * Z1) / 3 / SECTIONS
    for k in range(SECTIONS):
        for p in conductors:
            drops = " + ".join(f"{mutual(p, q).real} * i(V{k}_{q})" for q in conductors if q != p)
            yield f"V{k}_{p} n{k}_{p} a{k}_{p} 0"
            yield f"B{k}_{p} a{k}_{p} b{k}_{p} V = {own.real} * i(V{k}_{p}) + {drops}"
            yield f"L{k}_{p} b{k}_{p} n{k + 1}_{p} {own.imag / OMEGA}"
        for p, q in combinations(conductors, 2):
            yield f"K{k}_{p}{q} L{k}_{p} L{k}_{q} {mutual(p, q).imag / own.imag}"
    for k in range(SECTIONS + 1):
        share = (0.5 if k in (0, SECTIONS) else 1) / SECTIONS
        yield from (f"C{k}_{p} n{k}_{p} 0 {C0 * share}" for p in conductors)
        pairs = [(p, q) for p, q in combinations(conductors, 2) if p // 3 == q // 3]
        yield from (f"C{k}_{p}{q} n{k}_{p} n{k}_{q} {(C1 - C0) / 3 * share}" for p, q in pairs)


def netlist(series_element, circuits):
    """It starts from rest, so the sources rise gently and the fault waits for the steady state."""
    yield "microrelay check"
    for p in range(3):
        for bus, pu, degrees in ("local", 1.03, 0), ("remote", 1, -15):
            wave = f"{pu * 230e3 * math.sqrt(2 / 3)} * cos({OMEGA} * time + {math.radians(degrees - 120 * p)})"
            yield f"B{bus}{p} e{bus}{p} 0 V = {wave} * tanh((time / 0.03) ^ 2)"
            yield f"R{bus}{p} e{bus}{p} m{bus}{p} {SOURCE.real}\nL{bus}{p} m{bus}{p} {bus}{p} {SOURCE.imag / OMEGA}"
        yield f"Vct{p} local{p} head{p} 0\n{series_element.format(p=p)}\nVfar{p} remote{p} n{SECTIONS}_{p} 0"
        if circuits == 2:
            yield f"Vp{p} local{p} n0_{p + 3} 0\nVq{p} remote{p} n{SECTIONS}_{p + 3} 0"
    yield from ladder(range(3 * circuits))
    yield f"Bfault n{FAULT_AT}_0 0 I = v(n{FAULT_AT}_0) * v(gate) / 3"
    yield f"Vgate gate 0 PWL(0 0 {FAULT_S - 1e-6} 0 {FAULT_S + 1e-6} 1)"
    yield f".options abstol=1e-4 vntol=1e-2\n.control\ntran 20u {END_S} 0 20u uic"
    yield "wrdata out.txt v(local0) v(local1) i(Vct0) i(Vct1) i(Vfar0)\nquit\n.endc\n.end"


@pytest.mark.parametrize("name", CASES)
def test_the_first_three_cycles_of_a_fault_agree(name, tmp_path):
    changes, series_element = CASES[name]
    (tmp_path / "line.cir").write_text("\n".join(netlist(series_element, 1 + ("parallel_line" in changes))) + "\n")
    subprocess.run(["ngspice", "-n", "-b", "line.cir"], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    table = np.loadtxt(tmp_path / "out.txt")
    assert table[-1, 0] == pytest.approx(END_S)

    result = run(**PLAIN, **changes)
    rows = during(result.local, FAULT_S - 0.02, END_S)
    volts = values(result.local, "VA", "VB") * 1e3
    amps = np.vstack([values(result.local, "IA", "IB"), values(result.remote, "IA")])
    steps_s = np.arange(0, END_S, 1e-5)
    traces = [Trace(steps_s, np.interp(steps_s, table[:, 0], column), Signal()) for column in table.T[1::2]]
    theirs = np.array([filtered(trace, anti_alias(RATE_HZ), result.local.times_s[rows]) for trace in traces])
    assert np.abs(volts[:, rows] - theirs[:2]).max() < 5e-3 * np.abs(theirs[:2]).max()
    assert np.abs(amps[:, rows] - theirs[2:]).max() < 5e-4 * np.abs(theirs[2:]).max()
