"""The relay's contacts as GOOSE: its own data set, and its inputs from those of other devices."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from open61850 import ethernet, goose
from open61850.data import BoolData

from firmware.core.contacts import BLOCK_RECLOSE, BREAKER_FAILURE, CLOSE, LOCKOUT, POLES, RECEIVE, SEND
from host_sim.live.subscription import STALL_S
from host_sim.records.bus import frames
from host_sim.settings.process_bus import Member, ProcessBus

HEALTHY = 2 * LOCKOUT  # beside the outputs of `firmware.core.contacts`
DATA_SET = (  # the bits that turn each member on, and its logical node, object and attribute
    (POLES, "PTRC1.Tr.general"),
    (1, "PTRC1.Tr.phsA"),
    (2, "PTRC1.Tr.phsB"),
    (4, "PTRC1.Tr.phsC"),
    (CLOSE, "RREC1.OpCls.general"),
    (BREAKER_FAILURE, "RBRF1.OpEx.general"),
    (SEND, "PSCH1.TxPrm.general"),
    (LOCKOUT, "GGIO1.Ind1.stVal"),
    (HEALTHY, "GGIO1.Ind2.stVal"),
)
REVISION = 1
PRIORITY = 4
LEAST_WAIT_MS, MOST_WAIT_MS = 4, 1000  # between repeats, doubling
_UNSYNCHRONISED = 0x20 | 10  # the time's quality: a PC's own clock, to a millisecond
_LAST_NUMBER = 0xFFFFFFFF


class Publisher:
    def __init__(self, bus: ProcessBus, source: str, send: Callable[[bytes], None]) -> None:
        self._bus, self._source, self._send = bus, source, send
        self._word: int | None = None
        self._wait_ms, self._due_s = 0, 0.0
        self._message = goose.GoosePDU(
            gocb_ref=bus.control_block,
            time_allowed_to_live=0,
            dat_set=bus.data_set,
            go_id=bus.name,
            timestamp=datetime.now(UTC),
            time_quality=_UNSYNCHRONISED,
            st_num=0,
            sq_num=0,
            simulation=bus.simulated,  # a trip on simulated currents must not open a real breaker
            conf_rev=REVISION,
            nds_com=False,
            num_dat_set_entries=len(DATA_SET),
        )

    def follow(self, word: int, now_s: float) -> None:
        """Send a change at once, and otherwise a repeat if one is due."""
        message, bus = self._message, self._bus
        if word != self._word:
            self._word, self._wait_ms = word, LEAST_WAIT_MS
            message.all_data = [BoolData(word & bits != 0) for bits, _ in DATA_SET]
            message.timestamp, message.st_num, message.sq_num = datetime.now(UTC), message.st_num % _LAST_NUMBER + 1, 0
        elif now_s >= self._due_s:
            self._wait_ms, message.sq_num = min(2 * self._wait_ms, MOST_WAIT_MS), message.sq_num % _LAST_NUMBER + 1
        else:
            return
        self._due_s = now_s + self._wait_ms / 1000
        message.time_allowed_to_live = max(3 * self._wait_ms, round(1000 * STALL_S))
        self._send(
            ethernet.build_frame(
                dst_mac=bus.destination,
                src_mac=self._source,
                ethertype=ethernet.ETHERTYPE_GOOSE,
                app_id=bus.appid,
                apdu=goose.encode_goose_pdu(message),
                vlan_id=bus.vlan,
                vlan_priority=PRIORITY,
                reserved1=frames.SIMULATED * bus.simulated,
            )
        )


@dataclass
class _Input:
    key: str
    bits: int
    source: Member
    latest: goose.GoosePDU | None = None  # until it expires
    until_s: float = 0.0
    state: bool | None = None


class Subscriber:
    """`word` has the inputs of `firmware.core.contacts`, and `lost` the keys of those that are not known.

    A lost permissive signal is off. A lost position reads as an unwired one, so the currents tell which poles are
    closed. Losing that, or the block itself, blocks reclosing.
    """

    def __init__(self, bus: ProcessBus) -> None:
        poles = zip((1, 2, 4), bus.closed, strict=True) if isinstance(bus.closed, tuple) else [(POLES, bus.closed)]
        wired = [("closed", bits, source) for bits, source in poles]
        wired += [("receive", RECEIVE, bus.receive), ("block_reclose", BLOCK_RECLOSE, bus.block_reclose)]
        self._inputs = [_Input(key, bits, source) for key, bits, source in wired if source]
        self._accepts_simulated = bus.simulated
        self._update()

    def take(self, frame: bytes, at_s: float) -> None:
        """Any frame from the wire."""
        if not self._inputs:
            return
        self.watch(at_s)
        try:
            message = frames.message(frame)
        except frames.Malformed:
            return
        if not message or message.nds_com or message.simulation and not self._accepts_simulated:
            return
        for own in self._inputs:
            if own.source.goose in (message.go_id, message.gocb_ref) and _supersedes(message, own.latest):
                state = frames.state(message.all_data, own.source.member - 1, self._accepts_simulated)
                own.state = None if state is None else state != own.source.invert
                own.latest, own.until_s = message, at_s + message.time_allowed_to_live / 1000
                self._update()

    def watch(self, now_s: float) -> None:
        """Call when no frame is waiting."""
        for own in self._inputs:
            if own.latest and now_s > own.until_s:
                own.latest = own.state = None
                self._update()

    def _update(self) -> None:
        lost = dict.fromkeys(own.key for own in self._inputs if own.state is None)
        word = sum(own.bits for own in self._inputs if own.state)
        self.word, self.lost = word | (BLOCK_RECLOSE if lost.keys() - {"receive"} else 0), ", ".join(lost)


def _supersedes(message: goose.GoosePDU, latest: goose.GoosePDU | None) -> bool:
    """A late copy of an earlier state does not. A publisher that has restarted counts from 1, but at a later time."""
    if latest is None:
        return True
    if message.simulation != latest.simulation or message.gocb_ref != latest.gocb_ref:
        return message.simulation > latest.simulation
    return message.st_num >= latest.st_num or message.timestamp > latest.timestamp
