"""What a live relay prints: its events and measurements, and on standard error all else."""

import json
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from firmware.core.events import Event
from firmware.core.settings import Config
from firmware.service.loop import Service
from host_sim.errors import printable
from host_sim.live.adc import StreamAdc
from host_sim.live.survey import Found
from host_sim.results import text
from host_sim.results.events import describe
from host_sim.rig.replay import shifted
from host_sim.settings.schema import Settings
from tools.board import alarm_log, status

_READING_S = 1.0


class Console:
    def __init__(self, settings: Settings, as_json: bool) -> None:
        self._settings, self._as_json = settings, as_json
        self._screen = status.Screen()
        self._events: list[tuple[Event, dict[str, Any]]] = []
        self._alarms: set[str] = set()
        self._waiting_for = ""
        self._read_s = self._processor_s = 0.0

    def waiting(self, cause: str) -> None:
        if cause != self._waiting_for:
            self._waiting_for = cause
            self._say(f"Waiting, and not protecting: {cause}")

    def begin(self, found: Found, config: Config, log: Path) -> None:
        self._config, bus = config, self._settings.process_bus
        streams = " and ".join(f"{name} at {rate_hz:,} samples a second" for name, rate_hz in found.rates_hz.items())
        self._say(f"Taking {streams}, as {config['frequency_hz']} Hz")
        self._say(f"Publishing {bus.control_block}, and logging in {log}")
        notes = ["[permissive] can only send, since [process_bus] has no receive"] * bool(
            self._settings.permissive and not bus.receive
        )
        for note in found.notes + notes:
            self._say(f"Warning: {note}")
        self._processor_s = time.process_time()

    def add(self, event: Event, start: int, uptime_ms: int, unix_ms: int | None) -> None:
        """Its times count from `start`, the first frame of its waveform, as in the log. `show` prints it."""
        self._events.append((shifted(event, -start), alarm_log.when(uptime_ms, unix_ms)))

    def show(self, service: Service) -> None:
        self._print_events()
        standing = dict(service.alarms)
        for name in sorted(standing.keys() ^ self._alarms):
            line = status.alarm_line(name, standing[name]) if name in standing else f"The alarm {name} has ended"
            self._say(f"{datetime.now(UTC):%H:%M:%S} {line}")
        self._alarms = set(standing)
        now_s, processor_s = service.uptime.now_ms() / 1000, time.process_time()
        if not self._as_json and now_s - self._read_s >= _READING_S:
            load_percent = round(100 * (processor_s - self._processor_s) / (now_s - self._read_s))
            self._screen.redraw(status.text(status.describe(service.status() | {"load_percent": load_percent})))
            self._read_s, self._processor_s = now_s, processor_s

    def end(self, service: Service, samples: StreamAdc) -> None:
        self._print_events()
        counts = [f"{s.received:,} samples of {s.name}, with {s.bridged:,} lost and bridged" for s in samples.streams]
        alarms = ", ".join(f"{name} x{count}" for name, count in service.raised.items())
        self._say(f"Stopped after {' and '.join(counts)}. Alarms: {alarms or 'none'}")

    def _print_events(self) -> None:
        while self._events:
            event, when = self._events.pop(0)
            described = when | describe(event, self._config, self._settings)
            self._screen.erase()
            if self._as_json:
                print(json.dumps(described), flush=True)
            else:
                result: dict[str, Any] = {"record": f"{alarm_log.time_text(when)} UTC", "events": [described]}
                result |= {"frequency_hz": self._config["frequency_hz"], "device": None, "warnings": []}
                print(f"\n{text.summary(result)}\n", flush=True)

    def _say(self, line: str) -> None:
        self._screen.erase()
        print(printable(line), file=sys.stderr, flush=True)
