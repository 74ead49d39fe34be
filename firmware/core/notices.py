"""What a relay saw that was no fault: a ring that the sample path writes and the background reads."""

from firmware.core.element_log import TICK_BITS
from firmware.core.kernel import kernel
from firmware.core.state import Struct, several

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.events import Notice

ENTRIES = 16
COUNTER_MASK = 2 * ENTRIES - 1
KINDS = ("open", "close", "inrush", "step", "swing", "broken")
OPENED, CLOSED, INRUSH, STEP, SWING, BROKEN = range(len(KINDS))


class Posting(Struct):
    epoch: int = 0
    tick: int = 0  # less its age, so it may be negative
    kind: int = 0
    poles: int = 0


class Notices(Struct):
    """The first two are the present frame's. When the ring is full, what is new is dropped."""

    epoch: int = 0
    tick: int = 0
    is_fresh: bool = False  # there is a new one in this frame
    written: int = 0
    read: int = 0
    entries: "tuple[Posting, ...]" = several(Posting, ENTRIES)


@kernel
def post(notices: Notices, kind: int, poles: int, age: int) -> None:
    """A notice of no poles is none."""
    if poles and (notices.written - notices.read) & COUNTER_MASK < ENTRIES:
        entry = notices.entries[notices.written & (ENTRIES - 1)]
        entry.epoch, entry.tick = notices.epoch, notices.tick - age
        entry.kind, entry.poles = kind, poles
        notices.written = (notices.written + 1) & COUNTER_MASK
        notices.is_fresh = True


def take(notices: Notices, names: str) -> "list[Notice]":
    """`names` are the poles', lowest bit first."""
    found: "list[Notice]" = []
    while notices.read != notices.written:
        entry = notices.entries[notices.read % ENTRIES]
        poles = "".join(sorted(name for bit, name in enumerate(names) if entry.poles >> bit & 1))
        found.append((max(0, (entry.epoch << TICK_BITS) + entry.tick), KINDS[entry.kind], poles))
        notices.read = (notices.read + 1) & COUNTER_MASK
    return found
