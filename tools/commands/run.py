"""`microrelay run`: protect live, with sampled values in and GOOSE out."""

import argparse
import gc
import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from firmware.core.capture import Capture
from firmware.core.events import Event
from firmware.service import codec, store
from firmware.service.archive import Archive
from firmware.service.loop import Service
from host_sim.errors import InputError
from host_sim.live import folder
from host_sim.live.adc import StreamAdc
from host_sim.live.board import LiveBoard
from host_sim.live.goose import Publisher, Subscriber
from host_sim.live.port import Port, open_port
from host_sim.live.survey import Found, Survey
from host_sim.rig.adc import board_scale
from host_sim.settings import schema
from tools.board import device, image
from tools.board.console import Console

_PATIENCE_S = 1.0  # before saying what the relay is waiting for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="see `microrelay init`")
    parser.add_argument("--interface", required=True, metavar="NAME", help="the process bus's Ethernet interface")
    parser.add_argument("--seconds", type=device.seconds, metavar="S", help="stop after this long (default: at Ctrl-C)")
    parser.add_argument(
        "--log", type=Path, metavar="FOLDER", help="for the event log (default: NAME_log for NAME.toml)"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON an event, and no measurements")


@contextmanager
def _ending(port: Port, seconds: float | None) -> Iterator[Callable[[], bool]]:
    """Whether the time is up, or a signal has asked for an end. An exception could strike in the middle of a frame."""
    end_s, asked = port.now_s() + (seconds or math.inf), []
    numbers = [signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    earlier = [signal.signal(number, lambda *_: asked.append(True)) for number in numbers]
    try:
        yield lambda: bool(asked) or port.now_s() >= end_s
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)


def run(args: argparse.Namespace) -> int:
    settings, source = schema.load(args.settings), image.source_of(args.settings)
    console, bus = Console(settings, args.json), settings.process_bus
    with (
        open_port(args.interface) as port,
        folder.claim(args.log, args.settings.stem) as log,
        _ending(port, args.seconds) as has_ended,
    ):
        publisher, subscriber = Publisher(bus, port.address, port.send), Subscriber(bus)
        survey = Survey(settings, args.interface)
        found = _listen(port, survey, publisher, subscriber, has_ended, console)
        if not found:
            raise InputError(args.interface, f"the relay never started: {survey.waiting_for}")
        name = str(args.settings)
        scale = replace(board_scale(found.settings, name), has_parallel=False)
        stored = image.stored_settings(found.settings, source, name, scale)
        log.write(store.SCRATCH, stored)
        log.rename(store.SCRATCH, store.SETTINGS)
        samples = StreamAdc(found.rates_hz, scale, settings.channels.invert, bus.simulated)
        console.begin(found, codec.decode(store.load(log, store.SETTINGS, b"S"))["config"], log.path)
        _protect(port, LiveBoard(port, samples, publisher, subscriber, log), samples, has_ended, console)
    return 0


def _listen(
    port: Port,
    survey: Survey,
    publisher: Publisher,
    subscriber: Subscriber,
    has_ended: Callable[[], bool],
    console: Console,
) -> Found | None:
    """Meanwhile the relay publishes that it is not healthy."""
    began_s = port.now_s()
    while not has_ended():
        now_s = port.now_s()
        publisher.follow(0, now_s)
        for frame, at_s in port.waiting():
            subscriber.take(frame, at_s)
            survey.take(frame, at_s)
            if at_s > now_s:
                break
        if found := survey.conclude(now_s):
            return found
        if now_s - began_s > _PATIENCE_S:
            console.waiting(survey.waiting_for)
        port.wait()
    return None


def _protect(port: Port, board: LiveBoard, samples: StreamAdc, has_ended: Callable[[], bool], console: Console) -> None:
    class Telling(Archive):
        def add(self, event: Event, capture: Capture, at_ms: int) -> bool:
            """Dates it by its samples' arrival, since a merging unit's clock drifts from the PC's."""
            service.uptime.set_calendar(time.time_ns() // 1_000_000)
            age_s = port.now_s() - samples.arrival_s(event["inception"])
            at_ms = service.uptime.now_ms() - round(1000 * age_s)
            console.add(event, capture.start, at_ms, service.uptime.unix_ms(at_ms))
            return super().add(event, capture, at_ms)

    service = Service(board, Telling)
    service.uptime.set_calendar(time.time_ns() // 1_000_000)
    gc.freeze()  # a collection that walked every module would hold up the samples
    try:
        service.start()
        board.skip_backlog()
        with port.interrupting(board.interrupt):
            while not has_ended() and service.poll():
                console.show(service)
                board.idle()
    finally:
        service.suspend()
        board.interrupt()
        service.stop()
        gc.unfreeze()
    console.end(service, samples)
