"""What the scheme knows of the breaker and of the far end, as the elements read it. Poles are bits, in ABC order."""

from firmware.core.state import Struct

# The bits of `orders`.
BY_ZONE = 1  # zone 2 has picked up, and the far end permits it
BY_DISCORDANCE = 2  # one pole is open and will not be reclosed


class Bay(Struct):
    closed: int = 0  # by the breaker's auxiliary contacts, or by their current
    tripped: int = 0  # the poles whose trip contact is on
    is_one_pole_out: bool = False  # for a single-pole reclose
    is_permitted: bool = False  # the far end sees a fault ahead, and this end has lately seen none behind
    active_rise: int = 0  # of the active current, over its recent mean
    orders: int = 0  # trips that the scheme asks for
    aided_phases: int = 0  # zone 2's
