"""`hal.interface.Adc` on sampled values: one stream, or for a transformer two."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np

from firmware.core.frame import FRAME_CHANNELS, FULL_SCALE
from firmware.service.alarms import NOT_SYNCHRONISED
from host_sim.board import HostAdc
from host_sim.live.resampler import DELAY_FRAMES
from host_sim.live.subscription import STALL_S, Subscription, Trouble
from host_sim.records.bus import frames
from host_sim.rig.adc.board import COLUMNS, per_count, roles_of
from host_sim.settings.scale import Scale


def member_of(role: str) -> int:
    return frames.MEMBERS.index("In" if role == "i_residual" else role[:2].capitalize())


class StreamAdc(HostAdc):
    """`failure` is the first trouble since `start`. From then on the relay gets no frame."""

    def __init__(
        self, rates_hz: dict[str, int], scale: Scale, inverted: Collection[str], accepts_simulated: bool
    ) -> None:
        """`rates_hz` has each stream's name, the first winding's first."""
        super().__init__(ring_frames=2)
        self.failure: Trouble | None = None
        self.streams: list[Subscription] = []
        roles: list[str] = []
        for winding, (name, rate_hz) in enumerate(rates_hz.items()):
            own = [role for role in roles_of(scale) if role.endswith("2") == winding]
            members = list(map(member_of, own))
            self.streams.append(Subscription(name, members, rate_hz, scale.rate_hz, accepts_simulated))
            roles += own
        self._gains = np.zeros((FRAME_CHANNELS, len(roles)))
        for index, role in enumerate(roles):
            sign = -1 if role in inverted else 1
            self._gains[COLUMNS[role], index] = sign * frames.UNITS[member_of(role)] / per_count(scale, role)
        self._marks = [name.rpartition("@")[0].encode() or name.encode() for name in rates_hz]
        self._frame_hz = scale.rate_hz
        self._newest = 0, 0.0  # how many frames the relay has had, and when the last arrived

    def start(self, rate_hz: int, on_frames: Callable[[object], None]) -> None:
        self.failure, self._newest = None, (0, 0.0)
        super().start(rate_hz, on_frames)

    def trouble(self) -> Trouble | None:
        return self.failure

    def fail(self, trouble: Trouble | None) -> None:
        self.failure = self.failure or trouble

    def arrival_s(self, frame: int) -> float:
        """When the samples of this frame of the relay's arrived. It holds however the two clocks have drifted."""
        count, at_s = self._newest
        return at_s - (count - 1 - frame + DELAY_FRAMES) / self._frame_hz

    def take(self, frame: bytes, at_s: float) -> None:
        """Any frame from the wire."""
        if not any(map(frame.__contains__, self._marks)):  # decoding every stream would take a core
            return
        with suppress(frames.Malformed):
            for sample in frames.samples(frame):
                for stream in self.streams:
                    stream.take(sample, at_s)
                    self.fail(stream.trouble)
        while all(stream.frames for stream in self.streams):
            if len(self.streams) == 1:
                self._convert(self.streams[0].frames.popleft()[1], at_s)
            else:
                self._pair(self.streams, at_s)

    def watch(self, now_s: float) -> None:
        """Call when no frame is waiting."""
        for stream in self.streams:
            stream.watch(now_s)
            self.fail(stream.trouble)
        for stream in self.streams:
            if len(stream.frames) > 2 * STALL_S * self._frame_hz:
                stream.frames.clear()
                self.fail((NOT_SYNCHRONISED, "the counters are far apart"))

    def _pair(self, streams: Sequence[Subscription], at_s: float) -> None:
        first, second = streams
        if not first.synch or first.synch != second.synch:
            self.fail((NOT_SYNCHRONISED, ", ".join(f"{s.name} has smpSynch {s.synch}" for s in streams)))
        if lead := (first.frames[0][0] - second.frames[0][0]) % self._frame_hz:
            (second if lead < self._frame_hz // 2 else first).frames.popleft()  # from before the other began
        else:
            self._convert(np.concatenate([stream.frames.popleft()[1] for stream in streams]), at_s)

    def _convert(self, values: np.ndarray, at_s: float) -> None:
        if self._on_frames and not self.failure:
            counts = (self._gains @ values).tolist()
            self.ring.append([round(max(-FULL_SCALE, min(count, FULL_SCALE))) for count in counts])
            self._newest = self._newest[0] + 1, at_s
            self._on_frames(self)
