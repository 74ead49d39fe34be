"""The permissive scheme's directional elements, for faults with too much resistance for zone 2. Neither trips alone."""

from firmware.core.kernel import kernel
from firmware.line.elements.base import LineElement
from firmware.line.seen import FORWARD, N, Seen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

SECURITY = 2  # passes
CLOSING = 3 * N  # poles close one after another, and then the line rings


class Directional(LineElement):
    """It sends only for what the detector takes for a fault. With no disturbance it still answers the far end."""

    pickup: int = 0
    charging: int = 0  # the whole line's susceptance, Q12, below 2**15
    volts: int = 0  # nominal
    count: int = 0

    def set_up(self, config: "LineConfig", which: int) -> None:
        if "permissive" in config:
            self.enabled = self.needs_direction = True
            self.pickup, self.charging = config["permissive"]["pickup"], config["permissive"]["charging"]
            self.volts = config["line"]["volts"]

    def has_current(self, seen: Seen) -> bool:
        raise NotImplementedError

    def is_borne_out(self, seen: Seen) -> bool:
        raise NotImplementedError

    @kernel
    def run(self, seen: Seen) -> None:
        if not self.has_current(seen) or _is_blocked(seen):
            self.count = 0
        elif seen.age == 0:
            self.count = self.count + 1 if seen.bay.is_permitted or self.picked_up else 0
        else:
            self.count = (
                self.count + 1 if seen.direction == FORWARD and (self.picked_up or self.is_borne_out(seen)) else 0
            )
        self.count = min(self.count, SECURITY)
        self.picked_up = self.count == SECURITY
        self.tripped = self.picked_up and seen.bay.is_permitted


@kernel
def _is_blocked(seen: Seen) -> bool:
    is_switching = seen.bay.is_one_pole_out or seen.is_beside_open_pole or 0 < seen.closed_for < CLOSING
    return is_switching or seen.vt_failed or seen.is_inrush


class DirectionalGround(Directional):
    """On 3 I0 or 3 I2, so it takes in faults between phases too."""

    @kernel
    def has_current(self, seen: Seen) -> bool:
        """What the line itself makes of V2 and of the load flows in at both ends, as a fault's current does."""
        sizes = seen.sizes
        negative = 3 * (sizes.i2 - (sizes.v2 * self.charging >> 12) - sizes.i1 // 32)
        is_ahead = seen.direction == FORWARD and (seen.is_unbalanced or seen.has_unbalance)
        return is_ahead and 2 * negative > self.pickup and max(sizes.residual, negative) > self.pickup

    @kernel
    def is_borne_out(self, seen: Seen) -> bool:
        return seen.has_unbalance or (seen.bay.in_fault and not seen.is_swinging)


class DirectionalPhase(Directional):
    """On the rise in active current, which a three-phase fault through resistance draws from both ends."""

    @kernel
    def has_current(self, seen: Seen) -> bool:
        """An import that ends as the far breaker opens is a rise too, but leaves no active current."""
        has_risen = seen.bay.active_rise > self.pickup and 4 * abs(seen.sizes.active) > self.pickup
        if seen.age == 0 and not (seen.bay.is_invited or self.picked_up):  # it has no direction then
            return False
        return has_risen and 2 * seen.sizes.v1 > self.volts and not (seen.is_unbalanced or seen.has_unbalance)

    @kernel
    def is_borne_out(self, seen: Seen) -> bool:
        return seen.bay.in_fault and not seen.is_swinging
