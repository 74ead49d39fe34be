"""The part of the benchmark that runs on the board: MicroPython, compiled like the firmware.

It starts the real service on the real board. Only the converter is replaced, by a file that is played into the real
ring one frame and one hard interrupt at a time, and the trip output and the contacts, by the LED.
"""

import gc
import time

import machine

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.sample_path import SamplePath
from firmware.service.load import TICKS_MASK
from firmware.service.loop import Service
from hal.playback import Playback
from hal.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

IDLE_US = 1000  # a `background` call that is shorter than this found nothing to do
ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[attr-defined]


class OnDemand:
    """An `Adc` that converts when it is told to."""

    def __init__(self, adc: "Any") -> None:
        self._adc = adc
        self.ring, self.read, self.stop = adc.ring, adc.read, adc.stop
        self.raising_us = _mean_us(adc.on_demand(None))  # with no handler: no part of a sample's time

    def start(self, rate_hz: int, on_frames: "Callable[[object], None]") -> None:
        self.interrupt = self._adc.on_demand(on_frames)


class Timed:
    """Stands in for a kernel, and keeps its longest call."""

    def __init__(self, kernel: "Any") -> None:
        self.kernel = kernel
        self.worst_us = 0

    def __call__(self, a: object, b: object, c: object, d: object) -> object:
        kernel, now = self.kernel, ticks_us
        start, result, end = now(), kernel(a, b, c, d), now()
        self.worst_us = max((end - start) & TICKS_MASK, self.worst_us)
        return result


def _time_sample_path() -> "dict[str, Timed]":
    """Have each relay's one call timed, from now on."""
    timed: dict[str, Timed] = {}
    connect = SamplePath.connect

    def timed_connect(relay: SamplePath, frame: "Any", ring: "Any") -> "tuple[Any, ...]":
        call = connect(relay, frame, ring)
        timed["sample path"] = Timed(call[0])
        return (timed["sample path"],) + call[1:]

    SamplePath.connect = timed_connect  # type: ignore[assignment, method-assign]
    return timed


def _duration_us(function: "Callable[[], object]") -> int:
    now = ticks_us
    start = now()
    function()
    return (now() - start) & TICKS_MASK


def _mean_us(function: "Callable[[], object]") -> int:
    _duration_us(function)  # the interpreter caches what it looks up
    return sum(_duration_us(function) for _ in range(8)) // 8


def _free_heap() -> int:
    gc.collect()
    return int(gc.mem_free())  # type: ignore[attr-defined]


def run(board_class: "Any", folder: str, frames: int, locate: bool, profile: bool) -> "dict[str, Any]":
    """Play up to this many frames; with `locate`, stop at the first event that trips or is located."""
    board = board_class()
    board.adc = adc = OnDemand(board.adc)
    board.storage = Storage(folder)
    board.outputs.trip = led = board.outputs.led
    board.outputs.contacts = lambda word: led(word & 1)
    service = Service(board)
    timed = _time_sample_path() if profile else {}
    service.start()
    board.watchdog.stop()
    try:
        if service.protection is None:
            return {"error": repr(service.alarms)}
        with open(folder + "/inputs", "rb") as file:
            result = _play(service.protection, adc, Playback(adc.ring, file), frames, locate)
        result["heap_free_bytes"] = _free_heap() if locate else None
        timer_us = _mean_us(ticks_us) // 2  # that is two readings, and a kernel's time holds one
        result["kernels_us"] = {name: timed[name].worst_us - timer_us for name in timed if timed[name].worst_us}
        return result
    finally:
        service.stop()


def _play(protection: "Any", adc: OnDemand, playback: Playback, frames: int, locate: bool) -> "dict[str, Any]":
    result: dict[str, Any] = {"clock_hz": machine.freq(), "worst_us": 0, "background_us": 0, "event": None}
    last_cycle_us = [0] * SAMPLES_PER_CYCLE
    for frame in range(frames):
        playback.convert()
        last_cycle_us[frame % SAMPLES_PER_CYCLE] = duration_us = _duration_us(adc.interrupt) - adc.raising_us
        if protection.halted:
            return {"error": repr(protection.error or protection.halted)}
        if duration_us > result["worst_us"]:
            result["worst_us"], result["worst_frame"] = duration_us, frame
        if locate:
            start = ticks_us()
            finished = protection.relay.background()
            duration_us = (ticks_us() - start) & TICKS_MASK
            if duration_us >= IDLE_US:
                result["background_us"] += duration_us
            if finished and (finished[0].get("location") or any(entry[2] == "trip" for entry in finished[0]["log"])):
                result["event"], result["event_frame"] = finished[0], frame
                break
            if finished:
                result["background_us"] = 0
    result["last_cycle_us"] = sum(last_cycle_us)
    return result
