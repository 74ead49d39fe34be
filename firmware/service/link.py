"""Frames on the serial port, which a board shares with MicroPython's REPL.

A frame is `#`, then a message and its CRC-32 at six bits a character ("0" to "o"), then a carriage return. So it holds
no control character, and a REPL that receives one, because the relay is not running, takes it for a comment.

A request is `[number, command, arguments...]`, in `firmware.service.codec`. Its one reply is `[number, True, result]`
or `[number, False, cause]`; the number is 0 when the request was damaged.
"""

from firmware.core.kernel import kernel, ptr8
from firmware.service import codec
from firmware.service.checksum import CRC_BYTES, is_signed, sign

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PROTOCOL = 1
CHUNK_BYTES = 896  # the most bulk data in one message: 64 frames of samples
REQUEST_CHARACTERS = 1280  # room for a chunk and the rest of its request

START = 0x23
END = 0x0D
ZERO = 0x30


@kernel
def _to_text(data: ptr8, count: int, text: ptr8) -> None:
    """Write (4 count + 2) // 3 characters, lowest bits first."""
    bits = 0
    held = 0
    out = 0
    for index in range(count):
        bits |= data[index] << held
        held += 8
        while held >= 6:
            text[out] = ZERO + (bits & 63)
            out += 1
            bits >>= 6
            held -= 6
    if held:
        text[out] = ZERO + bits


@kernel
def _from_text(text: ptr8, count: int) -> int:
    """Undo `_to_text` in place. Returns the number of bytes, or 0 for text that it cannot have written."""
    bits = 0
    held = 0
    out = 0
    for index in range(count):
        digit = text[index] - ZERO
        if digit < 0 or digit > 63:
            return 0
        bits |= digit << held
        held += 6
        if held >= 8:
            text[out] = bits & 0xFF
            out += 1
            bits >>= 8
            held -= 8
    if bits != 0 or held == 6:
        return 0
    return out


def frame(message: "list[Any]") -> bytearray:
    """The message as it goes on the wire."""
    block = codec.encode(message)
    block.extend(bytes(CRC_BYTES))
    sign(block)
    line = bytearray((4 * len(block) + 2) // 3 + 2)
    line[0] = START
    _to_text(block, len(block), memoryview(line)[1:])
    line[-1] = END
    return line


class Receiver:
    """Finds the messages in a stream of bytes, in a buffer of fixed size. What lies between frames is ignored."""

    def __init__(self, characters: int) -> None:
        self._line = bytearray(characters)
        self._count = -1  # between frames

    def take(self, byte: int) -> "list[Any] | None":
        """The message that this byte completes, if any. ValueError if it ends a damaged frame; the next one is safe."""
        count = self._count
        if byte == START:
            self._count = 0
        elif count >= 0:
            if byte == END or count == len(self._line):
                self._count = -1
                block = memoryview(self._line)[: _from_text(self._line, count)]
                message = codec.decode(block[:-CRC_BYTES]) if byte == END and is_signed(block) else None
                if not isinstance(message, list) or len(message) < 2:
                    raise ValueError("damaged frame")
                return message
            self._line[count] = byte
            self._count = count + 1
        return None
