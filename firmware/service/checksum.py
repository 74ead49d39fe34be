"""The CRC-32 of IEEE 802.3, which `zlib.crc32` also computes."""

from firmware.core.kernel import kernel, ptr8

CRC_BYTES = 4


@kernel
def _crc32(data: ptr8, count: int, result: ptr8) -> None:
    """The register is kept as two 16-bit halves, so that no value needs a sign bit."""
    low = 0xFFFF
    high = 0xFFFF
    for index in range(count):
        low ^= data[index]
        for _ in range(8):
            carry = low & 1
            low = low >> 1 | (high & 1) << 15
            high >>= 1
            if carry:
                low ^= 0x8320
                high ^= 0xEDB8
    result[0] = low & 0xFF ^ 0xFF
    result[1] = low >> 8 ^ 0xFF
    result[2] = high & 0xFF ^ 0xFF
    result[3] = high >> 8 ^ 0xFF


def sign(block: bytearray) -> None:
    """Fill the last four bytes with the checksum of the others, low byte first."""
    count = len(block) - CRC_BYTES
    _crc32(block, count, memoryview(block)[count:])


def is_signed(block: memoryview) -> bool:
    """Whether the last four bytes are the checksum of the others."""
    count = len(block) - CRC_BYTES
    if count < 0:
        return False
    expected = bytearray(CRC_BYTES)
    _crc32(block, count, expected)
    return expected == bytes(block[count:])
