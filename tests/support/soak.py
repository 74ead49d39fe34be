"""A host board under random faults, failures, stalls, requests and power cuts, with what must hold throughout."""

import itertools
import random
from collections import Counter
from contextlib import nullcontext
from unittest import mock

from firmware.service import link, log
from tests.support.drawn_faults import drawn_fault
from tests.support.host_board import Running

CLOCK_WRAP_US = 2**30
TROUBLES = ("none", "none", "stall", "overrun", "adc_stops", "frozen", "locator", "exception", "power_cut", "test")
REQUESTS = (["status"], ["names"], ["alarms"], ["summaries"], ["recent"], ["reset"], ["read", "x", 0, 9], ["nonsense"])
EXPECTED = {
    "overrun": {"overrun"},
    "adc_stops": {"stuck_adc"},
    "frozen": {"frozen_current", "frozen_input", "loss_of_potential"},
    "locator": {"background_failed"},
    "exception": {"exception"},
}


class Soak:
    """Each episode may have a fault, and then may have a trouble. `tally` counts them."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.tally = Counter()
        self.power_up(None)

    def power_up(self, files):
        self.running = Running(files, start_us=CLOCK_WRAP_US - self.random.randrange(4_000_000))

    def wait(self, seconds):
        running = self.running
        for _ in range(round(seconds * 200)):
            if self.random.random() < 0.02:
                running.write(link.frame([1, *self.random.choice(REQUESTS)]) + b"\3"[: self.random.randrange(2)])
            running.wait(0.005)
            running.board.serial.to_host.clear()
            assert not running.outputs["healthy"] or running.service.protection.permit

    def episode(self):
        self.recover()
        running, trouble = self.running, self.random.choice(TROUBLES)
        raised, trips, records = dict(running.service.raised), len(running.trips_us()), self.records()
        fault = self.random.choice(["none", "behind", "cleared", "cleared", "cleared", "load goes on"])
        must_trip = fault not in ("none", "behind")
        with (
            mock.patch("firmware.line.relay.locate", side_effect=MemoryError) if trouble == "locator" else nullcontext()
        ):
            if fault != "none":
                self.strike(fault)
                assert len(running.trips_us()) == trips + must_trip, f"a wrong decision: {fault}"
            self.wait(self.random.uniform(0.005, 0.3))
            getattr(self, trouble, lambda: None)()
            self.wait(0.4)
        self.recover()
        assert len(running.trips_us()) == trips + must_trip, f"a false trip: {fault}, {trouble}"
        assert not must_trip or self.records() != records, f"a trip left no record: {fault}, {trouble}"
        new = {name for name, count in running.service.raised.items() if count > raised.get(name, 0)}
        assert new <= EXPECTED.get(trouble, set()) | {"trip_not_cleared"}, (fault, trouble, new)
        assert running.board.watchdog.longest_wait_us < 2_000_000
        self.tally.update({"faults": fault != "none", trouble: 1, "episodes": 1})

    def records(self):
        """Changes whenever a trip goes on record."""
        archive = self.running.service.archive
        stored = log.numbers(self.running.board.storage)[-1:]
        return self.queued, archive.summaries.entries()[-1:], stored

    @property
    def queued(self):
        return self.running.service.archive.events.waiting[-1:]

    def strike(self, fault):
        self.running.strike(drawn_fault(self.random, behind=fault == "behind", opens=fault == "cleared"))
        for _ in range(60):
            if not self.running.outputs["trip"]:
                self.wait(0.005)

    def recover(self):
        """Put the load back, and wait until the relay is healthy and at rest, and now and then until it has written."""
        self.running.restore_load()
        self.wait(0.1)
        for _ in range(60):
            service = self.running.service
            if self.running.outputs["healthy"] and not service.protection.relay.busy():
                break
            self.wait(0.1)
        else:
            raise AssertionError(f"it never recovered: {service.alarms}")
        service.reset()
        while len(service.archive.events.waiting) > self.random.randrange(1, 6):
            self.wait(0.5)

    def stall(self):
        self.running.board.clock.advance(self.random.randrange(400_000), interrupts=False)
        self.running.board.clock.advance(self.random.randrange(1000, 600_000))  # and then the main loop is away

    def overrun(self):
        self.running.board.clock.advance(self.random.randrange(450_000, 900_000), interrupts=False)

    def adc_stops(self):
        self.running.board.adc.connect([])

    def frozen(self):
        channel, count = self.random.randrange(6), self.random.choice([-1, 1]) * self.random.randrange(40, 250)
        self.running.alter(lambda frame: [*frame[:channel], count, *frame[channel + 1 :]])

    def exception(self):
        self.running.board.adc.connect(itertools.repeat([0] * 9))  # one channel too many for the frame

    def power_cut(self):
        self.power_up(self.running.board.storage.files)

    def test(self):
        self.running.write(link.frame([1, "begin"]))
        self.running.wait(0.2)
        self.running.write(link.frame([2, "end"]))
