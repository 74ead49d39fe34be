"""Finds one input that reads nothing although the other five show a healthy three-phase circuit.

A dead line has no five such inputs. An open pole takes its own voltage away too, or else turns the other two currents.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Phasors = Sequence[Sequence[int]]

LOOK_MS = 2000
LOOKS = 5  # in a row: longer than the dead time of a single-pole reclosure
LIVE_COUNTS = 32  # peak: 3 % of a CT's rating at the default scale, and far above the noise
DEAD_RATIO = 8  # a dead input reads this many times less than its neighbours
ALIKE_SQUARED = 2  # healthy phases differ in size by less than the root of this
LEAST_COSINE_SQUARED_PERCENT = 14  # 112 degrees
MOST_COSINE_SQUARED_PERCENT = 38  # 128 degrees


def _size_squared(phasor: "Sequence[int]") -> int:
    return phasor[0] * phasor[0] + phasor[1] * phasor[1]


def _are_healthy_neighbours(one: "Sequence[int]", other: "Sequence[int]") -> bool:
    """Whether they are live, alike in size, and about 120 degrees apart."""
    small, large = sorted((_size_squared(one), _size_squared(other)))
    along = one[0] * other[0] + one[1] * other[1]
    return (
        small >= LIVE_COUNTS * LIVE_COUNTS
        and large <= ALIKE_SQUARED * small
        and along < 0
        and LEAST_COSINE_SQUARED_PERCENT <= 100 * along * along // (small * large) <= MOST_COSINE_SQUARED_PERCENT
    )


def _others(phasors: "Phasors", channel: int) -> "tuple[Sequence[int], Sequence[int]]":
    """The other two phases of the same quantity."""
    first = channel - channel % 3
    return phasors[first + (channel + 1) % 3], phasors[first + (channel + 2) % 3]


def _is_silent(phasors: "Phasors", channel: int) -> bool:
    least = min(_size_squared(other) for other in _others(phasors, channel))
    return DEAD_RATIO * DEAD_RATIO * _size_squared(phasors[channel]) < least


def _looks_dead(phasors: "Phasors", channel: int) -> bool:
    witnesses = (3, 4, 5) if channel < 3 else (0, 1, 2)
    return _is_silent(phasors, channel) and all(
        _are_healthy_neighbours(*_others(phasors, each)) for each in (channel,) + witnesses
    )


def _reads_again(phasors: "Phasors", channel: int) -> bool:
    return _size_squared(phasors[channel]) >= LIVE_COUNTS * LIVE_COUNTS and not _is_silent(phasors, channel)


class DeadInput:
    """`channel` is the dead one, if any. It stays so until it reads something, even while the line is out."""

    def __init__(self, channel: "int | None" = None) -> None:
        self.channel = channel
        self._suspect: "int | None" = None
        self._looks = 0

    def look(self, phasors: "Phasors") -> None:
        """Call every `LOOK_MS`, with the six phasors of `firmware.relay.Relay.status`."""
        if self.channel is not None:
            if _reads_again(phasors, self.channel):
                self.channel = self._suspect = None
            return
        suspect = None
        for channel in range(6):
            if _looks_dead(phasors, channel):
                suspect = channel
        self._looks = min(self._looks + 1, LOOKS) if suspect == self._suspect else 1
        self._suspect = suspect
        if self._looks == LOOKS:
            self.channel = suspect
