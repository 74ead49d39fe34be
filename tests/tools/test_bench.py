"""The real-time budget. Emulated cycle counts are the same on every run and every host, so nothing here is timed."""

import json

import pytest

from host_sim.errors import InputError
from tests.support.emulator import needs_emulator, run_on_emulator
from tools import build
from tools.bench import cases, figures, runs
from tools.board.repl import maintenance
from tools.emulator.qemu import emulator

pytestmark = needs_emulator


@pytest.mark.slow
def test_both_relays_keep_the_budget_on_an_rp2040(cli):
    arguments = "bench --device emulator --case double_circuit --case transformer --quick --json --jobs 1"
    status, out, _ = cli(*arguments.split())
    measured = json.loads(out)
    assert 3000 < measured["worst_cycles_per_sample"] <= 20_000 and not measured["allocates"]
    assert 0.05 < measured["location_s"] <= 0.3 and measured["heap_free_bytes"] >= 40 * 1024
    line, transformer = measured["cases"]
    assert {"21Z1", "TRIP"} < set(line["trips"]) and {"87R", "TRIP"} <= set(transformer["trips"])
    assert status == 0


@pytest.fixture(scope="module")
def case():
    return cases.BUILT_IN["transformer"]("transformer")


def under_qemu(todo):
    """QEMU's clock counts instructions, not cycles, but it is twenty times faster."""
    return [runs.parsed(run_on_emulator(run.files("emulator"), run.script("emulator")), "qemu") for run in todo]


@pytest.mark.slow
def test_the_builds_are_compared_and_the_machine_code_timed(case):
    measured = figures.measure([case], under_qemu)
    thumb, viper, bytecode = (measured[f"{name}_cycles_per_sample"] for name in ("worst", "viper", "bytecode"))
    assert thumb < viper < bytecode / 2
    kernels = measured["cases"][0]["kernel_cycles"]
    assert thumb / 3 < kernels["sample path"] < thumb
    assert f"{bytecode:,}" in figures.summary(measured)


def test_a_build_for_comparison_may_be_too_large_but_the_flashed_one_may_not(case):
    fine = {"clock_hz": 10**8, "worst_us": 50, "worst_frame": 1, "last_cycle_us": 900, "event": None}
    fine |= {"heap_free_bytes": 50_000, "kernels_us": {}}
    full = {"error": "{'exception': \"MemoryError('memory allocation failed',)\"}"}
    measured = figures.measure([case], lambda todo: [full if run.target == "viper" else fine for run in todo])
    assert (measured["viper_cycles_per_sample"], measured["bytecode_cycles_per_sample"]) == (None, 5000)
    with pytest.raises(InputError, match="the firmware stopped"):
        figures.measure([case], lambda todo: [full for _ in todo])


def test_allocation_in_the_sample_path_is_a_miss(case, monkeypatch):
    slow = "firmware.line", "firmware.locate", "firmware.pulse", "firmware.measure.sequence", "firmware.measure.fourier"
    sources = {name: text for name, text in build.read_sources("emulator").items() if not name.startswith(slow)}
    sources["firmware.relay"] += """
_build = build
def build(config):
    relay = _build(config)
    relay.connect = lambda frame, ring: (lambda *given: len(list(given)), 0, 0, 0, 0)
    return relay
"""
    monkeypatch.setattr(build, "read_sources", lambda board: sources)
    monkeypatch.setattr(runs, "_code", runs._code.__wrapped__)
    measured = figures.measure([case], under_qemu)
    assert measured["misses"] == ["allocates"] and "sample path: yes: MISSED" in figures.summary(measured)


@pytest.mark.slow
def test_a_board_on_a_port_is_left_as_it_was(cli, seeded):
    code = seeded(runs._code("emulator", "thumb").values())
    with emulator(code | {"/microrelay/data/settings": b"mine"}) as address:
        status, out, _ = cli("bench", "--device", address, "--case", "transformer", "--quick", "--timeout", 120)
        with maintenance(address, 120) as repl:
            assert [entry.name for entry in repl.fs_listdir("/microrelay")] == ["data"]
            assert repl.fs_readfile("/microrelay/data/settings") == b"mine"
            repl.exec("import _board")
            assert repl.eval("(_board.rises(0), _board.rises(2))") == (0, 1)  # the LED stood in for the trip output
    assert status == 0 and "Worst sample" in out


def test_a_record_needs_settings(cli):
    status, _, err = cli("bench", "a.cfg", "--device", "emulator")
    assert (status, err) == (2, "microrelay: a.cfg: a record and --settings go together\n")
