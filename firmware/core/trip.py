"""From the elements' own flags to the trip output, for every kind of relay."""

from firmware.core.kernel import kernel
from firmware.core.state import Struct

MOST_ELEMENTS = 24
OUTPUT = 1 << MOST_ELEMENTS  # the trip output, as a bit beside the elements' trips


class Element(Struct):
    """A protection element. Only its own kernels write these."""

    picked_up: bool = False
    tripped: bool = False


class Verdicts(Struct):
    """What a relay makes of the frames so far."""

    pickups: int = 0  # a bit for each element, in the order of its table
    trips: int = 0
    flowing: bool = False  # current flows in the protected plant
    output: bool = False  # the trip output
    event: int = 0  # 0, or a tag that stays the same throughout an event. A change closes one and opens the next
    event_age: int = 0  # as `event` changes: how many frames ago the event began, or ended


@kernel
def gather(verdicts: Verdicts, elements: "tuple[Element, ...]") -> None:
    """Call whenever elements have run."""
    pickups = trips = 0
    bit = 1
    for element in elements:
        if element.picked_up:
            pickups |= bit
        if element.tripped:
            trips |= bit
        bit += bit
    verdicts.pickups = pickups
    verdicts.trips = trips


@kernel
def drive_output(verdicts: Verdicts) -> None:
    """Every frame. Any element trips, and the trip stays sealed in until the current stops."""
    verdicts.output = verdicts.trips != 0 or (verdicts.output and verdicts.flowing)
