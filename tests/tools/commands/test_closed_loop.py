"""`microrelay simulate --closed-loop`, and a replay of what it recorded."""

import json

import pytest

from firmware.service import injection
from tests.support import browser
from tests.support.closed_loop import scenario, tripped
from tests.support.host_board import Running
from tests.support.scenarios import EXAMPLES


@pytest.fixture
def simulate(cli, tmp_path):
    """The example, cut short after its trip."""
    path = tmp_path / "<b>short.toml"
    path.write_text((EXAMPLES / "closed_loop.toml").read_text().replace("duration_s = 0.85", "duration_s = 0.22"))
    return lambda *options: cli("simulate", path, "--closed-loop", "-o", tmp_path / "out", *options)


def test_a_replay_with_the_recorded_inputs_trips_as_the_relay_did(simulate, cli, tmp_path):
    status, out, _ = simulate("--json")
    made = json.loads(out)
    assert status == 0 and {"time_s", "place", "signal", "on"} == made["timeline"][0].keys()
    settings = tmp_path / "out" / "settings.toml"
    text = settings.read_text()

    def replayed(old="", new=""):
        settings.write_text(text.replace(old, new))
        status, out, err = cli("replay", made["local"], "--settings", settings, "--json")
        return err if status else json.loads(out)["events"][0]

    own, again = made["events"]["local"][0], replayed()
    assert (again["poles"], again["trips"][0]["element"]) == ("A", "POTT")
    assert again["trips"][0]["time_s"] == pytest.approx(own["trips"][0]["time_s"], abs=0.003)
    assert "POTT" not in str(replayed('receive = "RECEIVE"', "")["trips"])
    assert replayed("[contacts]", '[contacts]\nblock_reclose = "LOCKOUT"\ninvert = ["block_reclose"]')["poles"] == "ABC"
    assert "[contacts] receive = 'RX': the record has no such status channel" in replayed('"RECEIVE"', '"RX"')
    assert "[contacts] receive = 99:" in replayed('"RECEIVE"', "99")


@pytest.mark.slow
def test_the_report_draws_both_ends(simulate, tmp_path):
    assert "The local end tripped pole A" in simulate()[1]
    if not browser.executable():
        pytest.skip("no Chromium on PATH")
    with browser.chromium() as chromium, browser.opened(chromium, tmp_path / "out" / "report.html") as (page, troubles):
        rows = set(page.locator(".ytick text").all_text_contents())
        assert {"Fault 1", "Local POTT", "Local pole A", "Remote TRIP A", "Remote RECEIVE"} <= rows
        assert "<b>short.toml" in page.inner_text("header") and troubles == []


def test_a_board_in_lock_step_agrees_and_leaves_its_outputs_off(simulate, monkeypatch):
    running = Running().plug_in(monkeypatch)
    monkeypatch.setattr(running.board.outputs, "contacts", lambda word: word and pytest.fail("a contact came on"))
    status, out, _ = simulate("--device", "bench")
    assert status == 0 and "agree, bit for bit" in out and not running.trips_us()


def test_a_board_that_differs_is_obeyed_and_reported(simulate, monkeypatch):
    Running().plug_in(monkeypatch)
    feed = injection.Injection.feed
    monkeypatch.setattr(injection.Injection, "feed", lambda *arguments: feed(*arguments) | {"outputs": 0})
    status, out, err = simulate("--device", "bench")
    assert status == 1 and "The local end did not trip" in out and "0 on the board, 32 on the host" in err


@pytest.mark.slow
def test_the_fixture_s_board_equals_the_host(relay_board):
    outcome = relay_board.closed_loop(scenario(run={"duration_s": 0.2}))
    assert outcome.differences == [] and tripped(outcome, "local") == "A"


def test_a_device_needs_the_closed_loop(cli):
    status, _, err = cli("simulate", EXAMPLES / "closed_loop.toml", "--device", "emulator")
    assert status == 2 and "needs --closed-loop" in err
