"""A process bus in memory, with a clock of its own. Its frames are built here from the layout, with no library."""

import contextlib
import json
import struct
from collections import deque
from dataclasses import dataclass

import numpy as np
import tomlkit

from host_sim.records.bus import frames
from host_sim.studies.emt.scenario import merged
from tests.support import waveforms

UNIX_S = 1_700_000_000
LOAD = waveforms.load(400)
OPEN = np.r_[LOAD[:3], 0, 0, 0]
DEAD = np.zeros(6, complex)
TRIP, CLOSE, SEND, HEALTHY = 0, 4, 6, 8  # members of the relay's data set


def ground_fault(distance_pu, amperes=2000):
    """The phasors of a solid fault on phase A of the line of `waveforms.SETTINGS`, beside `LOAD`."""
    phasors, loop_ohm = LOAD.copy(), (2 * waveforms.LINE_OHM + 29 + 193j) / 3
    fault_a = amperes * np.exp(-1j * np.angle(loop_ohm))
    phasors[0] = distance_pu * (loop_ohm * fault_a + waveforms.LINE_OHM * LOAD[3])
    phasors[3] += fault_a
    return phasors


def rows(*steps, rate_hz=4800, frequency_hz=60):
    """A stream's counts, from pairs of seconds and six rms phasors: Va to Vc, then Ia to Ic."""
    phasors = np.concatenate([np.tile(own, (round(seconds * rate_hz), 1)) for seconds, own in steps])
    turns = np.exp(2j * np.pi * frequency_hz * np.arange(len(phasors)) / rate_hz)
    return counts(2**0.5 * (phasors * turns[:, None]).real)


def counts(values):
    volts, amps = 100 * values[:, :3], 1000 * values[:, 3:6]
    return np.rint(np.c_[amps, amps.sum(1), volts, volts.sum(1)]).astype(np.int64)


def tlv(tag, *parts):
    content = b"".join(parts)
    size = len(content)
    return bytes([tag, size] if size < 128 else [tag, 0x82, size >> 8, size & 255]) + content


def ethernet(kind, pdu, app_id, simulated=False, source=1, vlan=False):
    head = bytes([1, 12, 0xCD, 4 if kind == 0x88BA else 1, 0, 1, 2, 0, 0, 0, 0, source]) + b"\x81\0\x80\5" * vlan
    return head + struct.pack(">5H", kind, app_id, len(pdu) + 8, 0x8000 * simulated, 0) + pdu


def stream(values, name="MU01", rate_hz=4800, each=1, start_s=0.0, first=0, synch=2, quality=None, wrap=None, **header):
    """Pairs of an arrival time and a frame. `quality` has a word for each of `values`."""
    words = np.stack([values, np.zeros_like(values) if quality is None else quality], 2).astype(">i4")
    asdus = [
        tlv(
            0x30,
            tlv(0x80, name.encode()),
            tlv(0x82, struct.pack(">H", (first + k) % (wrap or rate_hz))),
            tlv(0x83, b"\0\0\0\1"),
            tlv(0x85, bytes([synch])),
            tlv(0x87, row.tobytes()),
        )
        for k, row in enumerate(words)
    ]
    header = {"app_id": 0x4000} | header
    return [
        (
            start_s + (k + each) / rate_hz,
            ethernet(0x88BA, tlv(0x60, tlv(0x80, bytes([each])), tlv(0xA2, *asdus[k : k + each])), **header),
        )
        for k in range(0, len(asdus) - each + 1, each)
    ]


def goose(*members, name="Far", state=1, time_s=0, lives_ms=2000, simulated=False):
    """A member is a boolean, or already encoded."""
    data = [tlv(0x83, bytes([member])) if isinstance(member, bool) else member for member in members]
    fields = [
        f"{name}LD/LLN0$GO$gcb".encode(),
        struct.pack(">I", lives_ms),
        f"{name}LD/LLN0$Set".encode(),
        name.encode(),
        struct.pack(">II", UNIX_S + time_s, 0),
        bytes([state]),
        b"\0",
        bytes([simulated]),
        b"\1",
        b"\0",
        bytes([len(data)]),
    ]
    return ethernet(0x88B8, tlv(0x61, *(tlv(0x80 + k, field) for k, field in enumerate(fields)), tlv(0xAB, *data)), 2)


def in_order(*traffic):
    return sorted((pair for own in traffic for pair in own), key=lambda pair: pair[0])


def write_pcap(path, *traffic, link=1):
    packets = [
        struct.pack("<4I", *divmod(round(1e6 * (UNIX_S + at_s)), 10**6), len(frame), len(frame)) + frame
        for at_s, frame in in_order(*traffic)
    ]
    path.write_bytes(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link) + b"".join(packets))
    return path


def write_settings(path, base=waveforms.SETTINGS, **tables):
    path.write_text(tomlkit.dumps(merged(base, tables)))
    return path


class Wire:
    """`host_sim.live.port.Port`. Nothing runs while the PC is `stalled`: (from, to)."""

    address = "02:00:00:00:00:09"

    def __init__(self, traffic, stalled=(0, 0)):
        self.sent = []
        self._traffic, self._stalled = deque(traffic), stalled
        self._now_s, self._handler = 0.0, None

    def now_s(self):
        return self._now_s

    def wait(self):
        for _ in range(4):
            self._now_s = round(self._now_s + 0.001, 6)
            if self._stalled[0] <= self._now_s < self._stalled[1]:
                self._now_s = self._stalled[1]
            if self._handler:
                self._handler()

    def waiting(self):
        while self._traffic and self._traffic[0][0] <= self._now_s:
            yield self._traffic.popleft()[::-1]

    def send(self, frame):
        self.sent.append((self._now_s, frames.message(frame)))

    @contextlib.contextmanager
    def interrupting(self, handler):
        self._handler = handler
        yield
        self._handler = None


@dataclass
class Ran:
    status: int
    out: str
    err: str
    sent: list

    @property
    def events(self):
        return [json.loads(line) for line in self.out.splitlines()]

    def changes_s(self, member):
        """When it came on, went off, and so on."""
        states = [message.all_data[member].value for _, message in self.sent]
        return [at_s for (at_s, _), now, last in zip(self.sent, states, [False, *states], strict=False) if now != last]
