"""From the elements' own flags to the trip output, for every kind of relay."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.core.state import Struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import Config

MINIMUM_MS = 100  # for settings that give no times
SEAL_IN_MS = 1000
MOST_ELEMENTS = 23  # with the seven logged contacts, all that a small integer holds
OUTPUT = 1 << MOST_ELEMENTS  # the trip output, as a bit beside the elements' trips


class Element(Struct):
    """A protection element. Only its own kernels write these."""

    picked_up: bool = False
    tripped: bool = False


class Verdicts(Struct):
    """What a relay makes of the frames so far."""

    pickups: int = 0  # a bit for each element, in the order of its table
    trips: int = 0
    contacts: int = 0  # `firmware.core.contacts.LOGGED`, from bit MOST_ELEMENTS up
    flowing: bool = False  # current flows in what is tripped
    output: bool = False  # the trip output
    event: int = 0  # 0, or a tag that stays the same throughout an event. A change closes one and opens the next
    event_age: int = 0  # as `event` changes: how many frames ago the event began, or ended
    detail: int = 0  # what the relay has learnt of the event so far, which is kept with it as it closes


class SealIn(Struct):
    """What holds the trip output on after the elements have reset."""

    minimum: int = 0  # frames
    longest: int = 0
    age: int = 0  # frames since the elements last began to trip, up to `longest`
    was_tripping: bool = False
    cause: int = 0  # the elements that have tripped since then
    is_released: bool = False  # by the operator
    has_expired: bool = False  # the trip has outlasted `longest`. Only the operator clears this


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
def drive_output(verdicts: Verdicts, seal_in: SealIn) -> None:
    """Every frame. Any element trips. The trip lasts its minimum, and then until the current stops or time is up."""
    if verdicts.trips == 0 and not verdicts.output:
        return
    if verdicts.trips != 0 and not seal_in.was_tripping:
        seal_in.age = seal_in.cause = 0
        seal_in.is_released = False
    else:
        seal_in.age = min(seal_in.age + 1, seal_in.longest)
    seal_in.was_tripping = verdicts.trips != 0
    seal_in.cause |= verdicts.trips
    is_wanted = seal_in.was_tripping or seal_in.age < seal_in.minimum or (verdicts.flowing and not seal_in.is_released)
    is_late = seal_in.age == seal_in.longest
    if is_wanted and is_late:
        seal_in.has_expired = True
    verdicts.output = seal_in.was_tripping or (is_wanted and not is_late)


def set_up(seal_in: SealIn, config: "Config") -> None:
    rate_hz = config["frequency_hz"] * SAMPLES_PER_CYCLE
    times = config.get("trip") or {"minimum": MINIMUM_MS * rate_hz // 1000, "seal_in": SEAL_IN_MS * rate_hz // 1000}
    seal_in.minimum, seal_in.longest = times["minimum"], times["seal_in"]
