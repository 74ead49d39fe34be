"""The permissive scheme's directional elements, for faults with too much resistance for zone 2. Neither trips alone."""

from firmware.core.kernel import kernel
from firmware.line.elements.base import LineElement
from firmware.line.signals import Signals
from firmware.line.terms import FORWARD, FULL_WINDOW, PASS, N

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

DELAY = FULL_WINDOW + PASS // 2  # longer than any change takes to pass through the filter
CLOSING = 3 * N  # poles close one after another, and then the line rings
ASYMMETRY_SHARE = 32  # of I1: the I2 that an untransposed line makes of its load
OWN_SHARE = 2  # of the pickup: a residual with less 3 I2 than this is induced by a parallel circuit
RESISTIVE_SHARE = 2  # of the nominal voltage: a fault that leaves less is the zones'
LEFT_SHARE = 4  # of the pickup: an open far end leaves less active current


class Overreaching(LineElement):
    pickup: int = 0
    charging: int = 0  # the whole line's susceptance, Q12, below 2**15
    timer: int = 0

    def set_up(self, config: "LineConfig", which: int) -> None:
        if "permissive" in config:
            self.enabled, self.looks = True, FORWARD
            self.pickup, self.charging = config["permissive"]["pickup"], config["permissive"]["charging"]

    def sees_fault(self, signals: Signals) -> bool:
        raise NotImplementedError

    @kernel
    def may_send(self, signals: Signals) -> bool:
        return True

    @kernel
    def run(self, signals: Signals) -> None:
        is_ahead = signals.direction.of_fault == FORWARD and self.sees_fault(signals) and not _is_blocked(signals)
        self.timer = min(self.timer + PASS, DELAY) if is_ahead else 0
        self.picked_up = self.timer == DELAY and (self.picked_up or signals.bay.is_permitted or self.may_send(signals))
        self.tripped = self.picked_up and signals.bay.is_permitted


@kernel
def _is_blocked(signals: Signals) -> bool:
    is_switching = signals.bay.is_one_pole_out or signals.poles.opened != 0 or 0 < signals.poles.closed_for < CLOSING
    return is_switching or signals.potential.is_blocking or signals.inrush.in_unbalance


class DirectionalGround(Overreaching):
    """On 3 I0 or 3 I2, so it takes in faults between phases too."""

    @kernel
    def sees_fault(self, signals: Signals) -> bool:
        """What the line itself makes of V2 and of the load flows in at both ends, as a fault's current does."""
        sizes = signals.now.sizes
        negative = 3 * (sizes.i2 - (sizes.v2 * self.charging >> 12) - sizes.i1 // ASYMMETRY_SHARE)
        is_own = signals.now.is_unbalanced and OWN_SHARE * negative > self.pickup
        return is_own and max(sizes.residual, negative) > self.pickup


class DirectionalPhase(Overreaching):
    """On the rise in active current, which a three-phase fault through resistance draws from both ends."""

    @kernel
    def sees_fault(self, signals: Signals) -> bool:
        """An import that ends as the far breaker opens is a rise too, but leaves no active current."""
        now = signals.now
        if now.is_unbalanced or signals.swing.is_blocking or RESISTIVE_SHARE * now.sizes.v1 <= now.levels.volts:
            return False
        return signals.bay.active_rise > self.pickup and LEFT_SHARE * abs(signals.memory.active) > self.pickup

    @kernel
    def may_send(self, signals: Signals) -> bool:
        """A rise that could be load only answers the far end, since an open end would echo it."""
        return signals.bay.active_rise > signals.now.levels.load_step or not signals.swing.is_load
