"""What a relay needs of a sampled-values or GOOSE frame. A frame that is malformed raises `Malformed`."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from open61850 import goose, sv
from open61850.data import BitStringData, BoolData, IECData, StructureData

MEMBERS = ("Ia", "Ib", "Ic", "In", "Va", "Vb", "Vc", "Vn")  # the data set of 9-2LE
UNITS = (1e-3,) * 4 + (1e-2,) * 4  # primary amperes and volts
SIMULATED = 0x8000  # in the header's first reserved word

_WORDS = struct.Struct(">16i")
_VALIDITY, _QUESTIONABLE, _OUT_OF_RANGE, _TEST = 0x3, 0x3, 0x8, 0x800
_OTHER_REASONS = 0x1F0  # a bad reference, oscillation, failure, old data, inconsistency
_QUALITY_BITS = 13


class Malformed(ValueError):
    pass


class Sender(NamedTuple):
    """All that tells one stream from another."""

    sv_id: str
    app_id: int
    source: str
    is_simulated: bool  # or marked as a test
    members: float

    @property
    def full_name(self) -> str:
        return f"{self.sv_id}@{self.app_id:04X}"

    def answers_to(self, name: str) -> bool:
        return name in (self.sv_id, self.full_name)


class Sample(NamedTuple):
    """`words` are each member's value and quality in turn, or empty for a data set that is not `MEMBERS`."""

    sender: Sender
    number: int
    synch: int
    words: tuple[int, ...]


def samples(frame: bytes) -> list[Sample]:
    """Empty for other traffic."""
    try:
        decoded = sv.decode_sv_frame(frame)
    except ValueError:
        raise Malformed from None
    if decoded is None:
        return []
    header, found = decoded[0], []
    for asdu in decoded[1].asdus:
        words = _WORDS.unpack(asdu.sample) if len(asdu.sample) == _WORDS.size else ()
        is_simulated = bool(header.reserved1 & SIMULATED or any(quality & _TEST for quality in words[1::2]))
        sender = Sender(asdu.sv_id, header.app_id, header.src_mac, is_simulated, len(asdu.sample) / 8)
        found.append(Sample(sender, asdu.smp_cnt, asdu.smp_synch, words))
    return found


def is_usable(quality: int) -> bool:
    """Good, or questionable only for being clipped: a close fault does that, and must still be tripped."""
    clipped = _QUESTIONABLE | _OUT_OF_RANGE
    return not quality & _VALIDITY or quality & (clipped | _OTHER_REASONS) == clipped


def message(frame: bytes) -> goose.GoosePDU | None:
    """None for other traffic. Its `simulation` also has the header's flag."""
    try:
        decoded = goose.decode_goose_frame(frame)
    except (ValueError, OverflowError, RecursionError):
        raise Malformed from None
    if decoded is None:
        return None
    header, pdu = decoded
    if len(pdu.all_data) != pdu.num_dat_set_entries:
        raise Malformed
    pdu.simulation |= bool(header.reserved1 & SIMULATED)
    return pdu


def state(data: Sequence[IECData], index: int, accepts_test: bool) -> bool | None:
    """A boolean or a switch's position, alone or first in a structure. None for a bad one, or any other type.

    A quality that follows it counts. A switch that is moving is not closed.
    """
    pair = data[index : index + 2]
    if pair and isinstance(pair[0], StructureData):
        pair = pair[0].members[:2]
    if not pair:
        return None
    value, *after = pair
    if after and isinstance(quality := after[0], BitStringData) and _bits(quality) == _QUALITY_BITS:
        is_invalid, is_test = quality.value[0] & 0xC0, quality.value[1] & 0x10
        if is_invalid or is_test and not accepts_test:
            return None
    if isinstance(value, BitStringData) and _bits(value) == 2:
        return (False, False, True, None)[value.value[0] >> 6]
    return value.value if isinstance(value, BoolData) else None


def _bits(data: BitStringData) -> int:
    return 8 * len(data.value) - data.unused_bits
