"""Follows one stream of sampled values, and turns it into frames for as long as it is unbroken."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware.service.alarms import INVALID_SAMPLES, STREAM_LOST
from host_sim.live.resampler import Resampler
from host_sim.records.bus import counter
from host_sim.records.bus.frames import MEMBERS, Sample, Sender, is_usable

STALL_S = 0.25  # a busy PC can hold up a publisher, or this relay, for a tenth of a second
LISTENING_S = 0.1  # shows a stream's pace
LAP_S = 1.2  # or failing that, where its counter wraps
BRIDGED_S = 0.00065  # one frame of any standard rate, or two of 9-2LE's
STRAYS_S = 0.01  # of samples in a row that are repeats, strays or invalid, and then the stream is broken

Trouble = tuple[str, str]  # an alarm and its cause


class Subscription:
    """`frames` gains the numbers and values of `members`. While there is `trouble`, it listens for a fresh start.

    Simulated samples take the place of real ones from when they are first heard, if `accepts_simulated`.
    """

    def __init__(self, name: str, members: Sequence[int], rate_hz: int, frame_hz: int, accepts_simulated: bool) -> None:
        self.name = name
        self.frames: deque[tuple[int, NDArray[np.float64]]] = deque()
        self.trouble: Trouble | None = None
        self.synch = self.received = self.bridged = 0
        self._members, self._rate_hz, self._frame_hz = members, rate_hz, frame_hz
        self._accepts_simulated = accepts_simulated
        self._sender: Sender | None = None
        self._resampler: Resampler | None = None
        self._number = self._strays = 0
        self._values: Sequence[float] = ()
        self._invalid = ""  # the members that were, since the last good sample
        self._heard_s: float | None = None
        self._numbers: list[int] = []  # while listening, with
        self._arrivals_s: list[float] = []

    def take(self, sample: Sample, at_s: float) -> None:
        sender, number, synch, words = sample
        if sender != self._sender and not self._changes_to(sender):
            return
        self.watch(at_s)
        self._sender, self._heard_s, self.synch = sender, at_s, synch
        invalid = [MEMBERS[k] for k in self._members if words[2 * k + 1] and not is_usable(words[2 * k + 1])]
        self._invalid = ", ".join(invalid) or self._invalid
        if self.trouble and not invalid:
            self._listen(number, at_s)
            return
        step = counter.ahead(number, self._number, self._rate_hz) if self._resampler else 1
        if not invalid and 0 <= step - 1 <= BRIDGED_S * self._rate_hz:
            self._go_on(number, step, [words[2 * k] for k in self._members])
            return
        self._strays += 1
        if self._strays > STRAYS_S * self._rate_hz:
            lost = STREAM_LOST, f"samples of {self.name} were lost"
            self._break((INVALID_SAMPLES, f"{self._invalid} of {self.name}") if self._invalid else lost)

    def watch(self, now_s: float) -> None:
        """Call when no frame is waiting."""
        self._heard_s = self._heard_s or now_s
        if now_s - self._heard_s > STALL_S:
            self._break((STREAM_LOST, f"{self.name} has stopped"))
            self._sender = None

    def _changes_to(self, sender: Sender) -> bool:
        """A second publisher of the same name is ignored for as long as the first goes on."""
        is_fit = sender.answers_to(self.name) and sender.members == len(MEMBERS)
        if not is_fit or sender.is_simulated and not self._accepts_simulated:
            return False
        if self._sender and sender.is_simulated > self._sender.is_simulated:
            self._break((STREAM_LOST, f"{self.name} is now simulated"))
            return True
        return self._sender is None

    def _go_on(self, number: int, step: int, values: Sequence[float]) -> None:
        resampler = self._resampler = self._resampler or Resampler(self._rate_hz, self._frame_hz, number)
        between = [[a + (b - a) * k / step for a, b in zip(self._values, values, strict=True)] for k in range(1, step)]
        for row in *between, values:
            if frame := resampler.take(row):
                self.frames.append(frame)
        self._number, self._values, self._strays, self._invalid = number, values, 0, ""
        self.received += 1
        self.bridged += step - 1

    def _break(self, trouble: Trouble) -> None:
        self.trouble, self._resampler = trouble, None
        self._strays, self._invalid, self._numbers, self._arrivals_s = 0, "", [], []
        self.frames.clear()

    def _listen(self, number: int, at_s: float) -> None:
        """The publisher may have been set to another rate."""
        self._numbers.append(number)
        self._arrivals_s.append(at_s)
        if len(self._numbers) % round(LISTENING_S * self._rate_hz):
            return
        if rate_hz := counter.rate_of(self._numbers, self._arrivals_s):
            self._rate_hz, self.trouble = rate_hz, None
        elif at_s - self._arrivals_s[0] > LAP_S:
            self._break((STREAM_LOST, f"{self.name} keeps no standard rate"))
