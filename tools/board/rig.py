"""Hardware in the loop: streams frames to a board in place of its ADC, and sets its answer beside the host's."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from firmware.core.events import Event, Notice
from firmware.core.frame import CHANNELS, CONTACTS
from firmware.core.settings import Config
from firmware.service import codec, link
from firmware.service.injection import FRAME_BYTES
from host_sim.errors import InputError
from host_sim.records import formats
from host_sim.records.record import Record
from host_sim.rig.replay import Replay, from_ends, shifted
from host_sim.settings import schema
from tools.board import status
from tools.board.connection import Connection, LinkError

if TYPE_CHECKING:
    from host_sim.studies.closed_loop.outcome import Outcome as LoopOutcome
    from host_sim.studies.emt.scenario import Scenario

Progress = Callable[[int, int], object]  # frames sent, and frames in all

_FRAMES_A_REQUEST = link.CHUNK_BYTES // (FRAME_BYTES + 1)  # each with its contact inputs
_BUSY_WAIT_S = 5


@dataclass(frozen=True)
class Outcome:
    """One record, run on the board and on the host. `trip_output_s` are the times the board's trip went on and off."""

    board: Replay
    host: Replay
    trip_output_s: list[float]

    @property
    def events(self) -> list[dict[str, Any]]:
        """The board's events, as `microrelay replay --json` has them."""
        return list(self.board.to_json()["events"])

    @property
    def differences(self) -> list[str]:
        """One line for each of the firmware's integers or codes on which the two disagree."""
        board, host = (codec.decode(codec.encode(run.raw_events)) for run in (self.board, self.host))
        ours, theirs = (codec.decode(codec.encode(run.notices)) for run in (self.board, self.host))
        return [*differences(board, host, "events"), *differences(ours, theirs, "switching")]


def differences(board: Any, host: Any, path: str) -> Iterator[str]:
    if isinstance(board, dict) and isinstance(host, dict) and board.keys() == host.keys():
        for key in host:
            yield from differences(board[key], host[key], f"{path}.{key}")
    elif isinstance(board, list) and isinstance(host, list):
        if len(board) != len(host):
            yield f"{path}: {len(board)} on the board, {len(host)} on the host"
        for index, (ours, theirs) in enumerate(zip(board, host, strict=False)):
            yield from differences(ours, theirs, f"{path}[{index}]")
    elif board != host or type(board) is not type(host):
        yield f"{path}: {board!r} on the board, {host!r} on the host"


class Rig:
    """A board under test. Its stored settings and its log are left alone, and it protects again between runs."""

    def __init__(self, board: Connection) -> None:
        self.connection = board

    def replay(
        self,
        record: Record | str | PathLike[str],
        settings: schema.Settings | str | PathLike[str],
        drive_trip: bool = False,
        progress: Progress | None = None,
    ) -> Outcome:
        """Run a record with these settings. The board's real trip output stays off unless `drive_trip`."""
        record = record if isinstance(record, Record) else formats.read(Path(record))
        if isinstance(settings, schema.Settings):
            host = from_ends(record, settings)
        else:
            host = from_ends(record, schema.load(Path(settings)), source=str(settings))
        frames, rate_hz = host.sampled.frames, host.sampled.scale.rate_hz
        events, edges_s, notices = [], [], []

        def report(sent: int, _: int) -> None:
            if progress:
                progress(segment.start + sent, len(frames))

        for segment in host.sampled.segments:
            noticed: list[Notice] = []
            found, edges = self.inject(host.config, frames[segment.start : segment.stop], drive_trip, report, noticed)
            notices += [(frame + segment.start, kind, poles) for frame, kind, poles in noticed]
            events += [shifted(event, segment.start) for event in found]
            edges_s += [(segment.start + edge) / rate_hz for edge in edges]
        return Outcome(dataclasses.replace(host, raw_events=events, notices=notices), host, edges_s)

    def inject(
        self,
        config: Config,
        frames: NDArray[np.int16],
        drive_trip: bool = False,
        progress: Progress | None = None,
        noticed: list[Notice] | None = None,
    ) -> tuple[list[Event], list[int]]:
        """Run ADC counts through a fresh relay. Returns its raw events, and the frames at which its trip changed.

        `noticed` gains the switching that it saw.
        """
        events, edges = [], []
        with self._out_of_service():
            self._build(config, drive_trip)
            for at in range(0, len(frames), _FRAMES_A_REQUEST):
                end = min(at + _FRAMES_A_REQUEST, len(frames))
                samples = frames[at:end, :CHANNELS].astype("<i2").tobytes()
                inputs = frames[at:end, CONTACTS:].astype(np.uint8).tobytes()
                reply = self.connection.request("frames", samples, end == len(frames), *[inputs] * any(inputs))
                events += reply["events"]
                edges += reply["edges"]
                if noticed is not None:
                    noticed += reply.get("switching", [])
                if progress:
                    progress(end, len(frames))
        return events, edges + [len(frames)] * (len(edges) % 2)

    def closed_loop(
        self, scenario: "Scenario | str | PathLike[str]", drive_trip: bool = False, source: str = "scenario"
    ) -> "LoopOutcome":
        """Run a scenario with the board as the local relay. Its real outputs stay off unless `drive_trip`."""
        from host_sim.studies.closed_loop import trial
        from host_sim.studies.emt.relay_settings import settings_of
        from host_sim.studies.emt.scenario import Scenario, load
        from tools.board.lock_step import BoardRelay

        if not isinstance(scenario, Scenario):
            scenario, source = load(Path(scenario)), str(scenario)
        relay = BoardRelay(self.connection, settings_of(scenario, source), source)
        with self._out_of_service():
            self._build(relay.config, drive_trip)
            outcome = trial.run(scenario, source, relay)
        unequal = [(frame, pair) for frame, pair in enumerate(relay.outputs) if pair[0] != pair[1]]
        found = [line for frame, (board, host) in unequal[:1] for line in differences(board, host, f"outputs[{frame}]")]
        board, host = (codec.decode(codec.encode(events)) for events in (relay.raw_events, relay.host_events))
        return dataclasses.replace(outcome, differences=[*found, *differences(board, host, "events")])

    def _build(self, config: Config, drive_trip: bool) -> None:
        compiled = bytes(codec.encode(config))
        for at in range(0, len(compiled), link.CHUNK_BYTES):
            self.connection.request("configure", compiled[at : at + link.CHUNK_BYTES])
        self.connection.request("build", drive_trip)

    def status(self) -> dict[str, Any]:
        """What `microrelay monitor --json` prints."""
        return status.describe(status.settled(self.connection))

    @contextlib.contextmanager
    def _out_of_service(self) -> Iterator[None]:
        deadline = time.monotonic() + _BUSY_WAIT_S
        while not self.connection.request("begin"):
            if time.monotonic() > deadline:
                raise InputError(
                    self.connection.name, "the relay has picked up on its real inputs, and stays in service"
                )
            time.sleep(0.2)
        try:
            yield
        except (LinkError, KeyboardInterrupt):
            self.connection.tell("end")  # if this is lost too, the board ends the test by itself
            raise
        self.connection.request("end")
