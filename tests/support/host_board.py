"""The service on the PC's board, with a clock that the test moves and a serial port that the host tools can use."""

import contextlib
import functools
import itertools
import tomllib
from pathlib import Path

import numpy as np

from firmware.service import store
from firmware.service.loop import Service
from host_sim.board import HostBoard
from host_sim.records import comtrade
from host_sim.rig import adc
from host_sim.settings import schema
from tools.board import connection, image

RECORD = Path(__file__).parents[2] / "examples" / "records" / "ag_fault.cfg"
SETTINGS = RECORD.with_suffix(".toml")


@functools.cache
def fault_frames():
    """The shipped ground fault, at the board's own scale: six cycles of load, the fault, then an open breaker."""
    return adc.sample(comtrade.read(RECORD), schema.load(SETTINGS)).frames


def load():
    """The load that flows before that fault, for ever."""
    return itertools.cycle(fault_frames()[32:64].tolist())


def fault():
    """That fault in phase with whole cycles of `load`, and then its last cycle for ever."""
    frames = fault_frames()[32:-8]
    return itertools.chain(frames.tolist(), itertools.cycle(frames[-32:].tolist()))


def settings_with(tables):
    """The flash of a board whose settings are the example's and these tables."""
    source = f"{SETTINGS.read_text()}\n{tables}"
    settings = schema.convert(tomllib.loads(source), "settings", SETTINGS.parent)
    return {store.SETTINGS: image.stored_settings(settings, source.encode(), "settings")}


def noise(count, seed=1):
    return np.random.default_rng(seed).integers(-32768, 32768, (count, 8)).astype(np.int16)


class Running:
    """A board just powered up. It is also its own serial port: reading from it runs the main loop."""

    def __init__(self, files=None, signal=None, start_us=0, watchdog_reset=False):
        self.board = HostBoard({store.SETTINGS: image.load_settings(SETTINGS)} if files is None else files)
        self.board.clock.now_us, self.board.watchdog.caused_reset = start_us, watchdog_reset
        self.board.adc.connect(load() if signal is None else signal)
        self.outputs = self.board.outputs.levels
        self.service = Service(self.board)
        self.service.start()

    def wait(self, seconds):
        for _ in range(round(seconds * 200)):
            assert self.service.poll()
            self.board.clock.advance(5000)

    def strike(self, frames=None):
        """Put the fault, or these frames, on the line at the end of the load's present cycle."""
        before, last = self.board.adc._signal, fault_frames()[63].tolist()
        self.board.adc.connect(itertools.chain(itertools.takewhile(last.__ne__, before), [last], frames or fault()))

    def trip(self, frames=None):
        """`strike`, and wait for the trip output."""
        self.strike(frames)
        for _ in range(60):
            self.wait(0.005)
            if self.outputs["trip"]:
                return
        raise AssertionError("no trip")

    def alter(self, change):
        """Pass each frame to come through this function."""
        self.board.adc.connect(map(change, self.board.adc._signal))

    def restore_load(self):
        """Go back to the load, at the point in its cycle at which the voltages are now."""
        cycle, frame = fault_frames()[32:64].astype(int), next(self.board.adc._signal, [0] * 8)
        coming = np.array([frame[:3], next(self.board.adc._signal, frame)[:3]])
        errors = [np.abs(np.roll(cycle, -k, axis=0)[:2, :3] - coming).sum() for k in range(32)]
        self.board.adc.connect(itertools.islice(load(), int(np.argmin(errors)), None))

    def trips_us(self):
        return [at for at, output, level in self.board.outputs.changes if output == "trip" and level]

    @property
    def in_waiting(self):
        return len(self.board.serial.to_host)

    def read(self, size):
        if not self.in_waiting:
            self.wait(0.005)
        data = bytes(self.board.serial.to_host[:size])
        del self.board.serial.to_host[:size]
        return data

    def write(self, data):
        self.board.serial.to_board += data

    def connect(self, timeout_s=10):
        board = connection.Connection(self, "bench", timeout_s)
        board.greet()
        return board

    def plug_in(self, monkeypatch):
        """Make it the board behind any --device."""
        monkeypatch.setattr(connection, "open_port", lambda *_: contextlib.nullcontext(self))
        return self
