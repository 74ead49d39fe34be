"""Directional earth fault (67N) and neutral overvoltage (59N), on what `firmware.line.supervision.neutral` finds."""

from firmware.core.kernel import kernel
from firmware.line.elements.base import Stage
from firmware.line.signals import Signals
from firmware.line.terms import FORWARD, PASS, run_down

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class DirectionalEarthFault(Stage):
    """Its timer runs on between the strikes of an intermittent fault, but it trips only while the fault burns."""

    held_for: int = 0  # counts down

    def set_up(self, config: "LineConfig", which: str) -> None:
        Stage.set_up(self, config, which)
        self.looks = FORWARD

    @kernel
    def run(self, signals: Signals) -> None:
        neutral, was_tripped = signals.neutral, self.tripped
        is_ahead = _is_ahead(signals) and not signals.potential.is_asserted
        if is_ahead or neutral.is_double:
            self.held_for = PASS if neutral.is_solid else neutral.reset
        elif signals.poles.is_tripped_off:
            self.held_for = 0
        else:
            self.held_for = run_down(self.held_for, PASS)
        self.time(self.held_for != 0)
        self.tripped = (self.tripped and is_ahead) or (was_tripped and self.picked_up) or neutral.is_double


@kernel
def _is_ahead(signals: Signals) -> bool:
    """A solidly earthed neutral hardly moves, but there the fault's current is enough for the directional element."""
    if not signals.neutral.is_solid:
        return signals.neutral.is_ahead
    is_switching = signals.inrush.in_unbalance or signals.poles.opened != 0 or signals.potential.is_blocking
    return signals.neutral.is_above and signals.direction.of_fault == FORWARD and not is_switching


class NeutralOvervoltage(Stage):
    """Every feeder on the bus sees the same, so it trips only if `pickup` is set, as the last resort."""

    @kernel
    def run(self, signals: Signals) -> None:
        self.time(signals.neutral.is_displaced and not signals.potential.is_asserted)
        self.tripped = self.tripped and self.pickup != 0
