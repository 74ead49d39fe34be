"""A running relay's status, in engineering units and in words."""

import cmath
import math
import os
import shutil
import sys
import time
from typing import Any

from firmware.core import frame
from firmware.core.settings import Config
from host_sim.errors import printable
from host_sim.settings.compile.relay import scale_of
from tools.board.connection import Connection

_SETTLING_MS = 500  # after power-up, until the filters have filled and a dead ADC has been noticed

ALARMS = {
    "overrun": "the processor fell behind the ADC; the trip output is off until the relay has restarted",
    "stuck_adc": "the ADC is dead or not wired; the trip output is off until it works",
    "bad_settings": "the stored settings cannot be used; the trip output is off until the board is flashed",
    "exception": "the firmware failed; the trip output is off until the relay has restarted",
    "frozen_current": "a current input is frozen; the trip output is off until it works",
    "frozen_input": "an input is frozen; what depends on it cannot be trusted",
    "dead_input": "an input reads nothing while the others are healthy; what depends on it cannot be trusted",
    "no_contacts": "the settings need contacts that this board lacks; only the trip output works",
    "watchdog": "the firmware hung, and the watchdog restarted the board",
    "background_failed": "an event could not be analysed, and was logged without a location; protection goes on",
    "trip_not_cleared": "a fault or current went on after a trip",
    "log_failed": "an event was not logged; protection goes on",
    "event_lost": "a fault came while every capture was in use, and was not recorded",
    "stream_lost": "the sampled values have stopped or have a gap; the trip output is off until they are whole",
    "invalid_samples": "the merging unit marks its samples as invalid; the trip output is off until they are good",
    "not_synchronised": "the two streams have no common clock; the trip output is off until they have",
    "contact_lost": "a GOOSE input has expired or is invalid, and has its safe value",
    "loss_of_potential": "a voltage input has failed, so the distance elements are blocked",
}


def settled(board: Connection) -> dict[str, Any]:
    """The board's reply to `status`, once it has been running long enough for that to mean something."""
    for _ in range(100):
        status: dict[str, Any] = board.request("status")
        is_starting = (status["relay"] or {}).get("is_starting") and not status["alarms"]
        if status["uptime_ms"] >= _SETTLING_MS and not is_starting:
            break
        time.sleep(0.1)
    return status


def describe(status: dict[str, Any]) -> dict[str, Any]:
    """The JSON form of the reply to `status`."""
    relay = status["relay"] or {"alarms": [], "frequency_mhz": None}
    causes = dict.fromkeys(relay["alarms"]) | {name: cause or None for name, cause in status["alarms"].items()}
    return {
        "protecting": status["protecting"],
        "locked_out": status.get("locked_out", False),
        "frequency_hz": relay["frequency_mhz"] and relay["frequency_mhz"] / 1000,
        "phasors": _phasors(relay["phasors"], status["nominal"]) if status["relay"] else {},
        "alarms": [{"name": name, "cause": cause} for name, cause in sorted(causes.items())],
        "alarm_counts": status["raised"],
        "load_percent": status["load_percent"],
        "heap_free_bytes": status["heap_free_bytes"],
        "uptime_s": status["uptime_ms"] / 1000,
        "unwritten_events": status["unwritten_events"],
    }


def _phasors(peak_counts: list[list[int]], nominal: Config) -> dict[str, dict[str, Any]]:
    """Primary rms values. Angles count from the first channel, since the board's own reference turns off nominal.

    `nominal` has only the `kind` and the `Nominal` keys of the board's settings.
    """
    scale = scale_of(nominal)
    currents = [("i{}", frame.IA, "A", scale.amps_per_count)]
    if nominal["kind"] == "transformer":
        groups = [*currents, ("i{}2", frame.IA2, "A", scale.amps2_per_count)]
    else:
        groups = [("v{}", frame.VA, "kV", scale.volts_per_count / 1000), *currents][bool(scale.no_vts) :]
    reference = cmath.rect(1, -cmath.phase(complex(*peak_counts[groups[0][1]])))
    phasors = {}
    for pattern, first, unit, per_count in groups:
        for offset, phase in enumerate("abc"):
            peak, angle = cmath.polar(complex(*peak_counts[first + offset]) * reference * per_count)
            rms, angle_deg = round(peak / math.sqrt(2), 3), round(math.degrees(angle), 1) + 0.0
            phasors[pattern.format(phase)] = {"rms": rms, "unit": unit, "angle_deg": angle_deg}
    return phasors


def alarm_lines(described: dict[str, Any]) -> list[str]:
    lockout = "The firmware has failed too often to restart by itself: run microrelay reset."
    return [lockout] * described["locked_out"] + [alarm_line(**alarm) for alarm in described["alarms"]]


def alarm_line(name: str, cause: str | None) -> str:
    return printable(f"ALARM {name}: {ALARMS.get(name, 'unknown to this release')}" + (f" ({cause})" if cause else ""))


def text(described: dict[str, Any]) -> str:
    frequency = f"{described['frequency_hz']:.3f} Hz" if described["frequency_hz"] else "no frequency"
    heading = ["protecting" if described["protecting"] else "NOT PROTECTING", frequency]
    heading.append(f"load {described['load_percent']} %")
    if described["heap_free_bytes"] is not None:
        heading.append(f"{described['heap_free_bytes'] // 1024} KB free")
    minutes, seconds = divmod(int(described["uptime_s"]), 60)
    heading.append(f"up {minutes // 60}:{minutes % 60:02}:{seconds:02}")
    cells = [
        f"{name.capitalize():3} {phasor['rms']:8.1f} {phasor['unit']:2} {phasor['angle_deg']:6.1f}°"
        for name, phasor in described["phasors"].items()
    ]
    lines = [", ".join(heading), *("  " + "     ".join(cells[k::3]) for k in range(min(3, len(cells))))]
    standing = {alarm["name"] for alarm in described["alarms"]}
    if past := [f"{name} x{count}" for name, count in described["alarm_counts"].items() if name not in standing]:
        lines.append(printable(f"Earlier alarms: {', '.join(past)}"))
    return "\n".join(lines + alarm_lines(described))


class Screen:
    """On a terminal each reading takes the place of the last. Elsewhere it follows it."""

    def __init__(self) -> None:
        self._is_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._rows = 0

    def redraw(self, reading: str) -> None:
        if self._rows and not self._is_terminal:
            print()
        self.erase()
        print(reading, flush=True)
        self._rows = sum(max(1, -(-len(line) // shutil.get_terminal_size().columns)) for line in reading.splitlines())

    def erase(self) -> None:
        if self._rows and self._is_terminal:
            print(f"\x1b[{self._rows}F\x1b[J", end="", flush=True)
        self._rows = 0
