"""Several GPIOs as one word, through the SIO registers that the RP2040 and RP2350 share."""

from machine import Pin, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

GPIO_IN = 0xD0000004
GPIO_OUT = 0xD0000010


def reader(first: int, count: int) -> "Callable[[], int]":
    """The pins are pulled up, and a bit is 1 while its pin is held low, so a broken wire reads 0."""
    for gpio in range(first, first + count):
        Pin(gpio, Pin.IN, Pin.PULL_UP)
    mask = (1 << count) - 1
    return lambda: ~mem32[GPIO_IN] >> first & mask


def writer(gpios: "tuple[int, ...]", common: int, of_bits: int) -> "Callable[[int], None]":
    """The pins start low. The output `common` is high while any of these bits is set.

    Do not call it from code that an interrupt which drives other pins can break into.
    """
    levels = [0]  # by word
    for bit, gpio in enumerate(gpios):
        Pin(gpio, Pin.OUT, value=0)
        levels += [level | 1 << gpio | (of_bits >> bit & 1) << common for level in levels]
    others = ~levels[-1]

    def write(word: int) -> None:
        mem32[GPIO_OUT] = mem32[GPIO_OUT] & others | levels[word]

    return write
