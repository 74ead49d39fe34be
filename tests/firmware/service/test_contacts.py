"""The scheme's contacts on a board in service."""

import itertools

import pytest

from firmware.core import contacts
from host_sim.board import HostBoard, HostOutputs
from tests.support.host_board import Running, fault_frames, load, settings_with

DEVICE = ("--device", "bench")
SCHEME = "[permissive]\necho = true\n[reclose]\nsingle_pole_s = 0.5\n"


def test_with_no_scheme_a_trip_works_all_three_poles():
    running = Running()
    running.wait(0.2)
    running.trip()
    assert running.board.outputs.contact_word == contacts.POLES


def test_a_ground_fault_trips_one_pole_and_sends_until_the_service_stops():
    running = Running(settings_with(SCHEME))
    running.wait(0.2)
    running.trip()
    running.wait(0.01)
    assert running.board.outputs.contact_word == 1 | contacts.SEND and not running.service.alarms
    running.service.stop()
    assert running.board.outputs.contact_word == 0


def test_the_inputs_are_read():
    running = Running(settings_with(SCHEME))
    running.board.input_word = contacts.POLES | contacts.BLOCK_RECLOSE
    running.wait(0.2)
    running.trip()
    assert running.board.outputs.contact_word & contacts.POLES == contacts.POLES


@pytest.mark.parametrize(("tables", "alarms"), [("", {}), (SCHEME, {"no_contacts": "permissive, reclose"})])
def test_a_port_with_no_contacts_still_trips_and_says_what_it_cannot_do(tables, alarms, monkeypatch):
    monkeypatch.delattr(HostBoard, "inputs")
    monkeypatch.delattr(HostOutputs, "contacts")
    running = Running(settings_with(tables))
    running.wait(0.2)
    running.trip()
    assert running.service.alarms == alarms


def test_microrelay_reset_ends_the_lockout_after_a_breaker_failure(cli, monkeypatch):
    running = Running(settings_with("[breaker_failure]\ndelay_s = 0.06\n")).plug_in(monkeypatch)
    running.board.input_word = contacts.POLES
    running.wait(0.2)
    fault = fault_frames()
    running.trip(itertools.chain(fault[32:256].tolist(), fault[256:288].tolist() * 8, load()))
    running.wait(2)
    assert running.board.outputs.contact_word & contacts.LOCKOUT
    cli("reset", *DEVICE)
    running.wait(0.1)
    assert running.board.outputs.contact_word == 0
