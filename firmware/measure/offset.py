"""How fast the DC offset decays. Background only."""

from firmware.core.fixed import div, log
from firmware.core.frame import SAMPLES_PER_CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_LAG = 4


def decay(samples: "Sequence[int]", first: int, lag: int = _LAG) -> "int | None":
    """The offset's rate of decay a sample (Q24), from the sums over the cycles that begin at `first` and `lag` later.

    None when the sums do not fall towards zero, as happens when they are only noise.
    """
    early = sum(samples[first : first + SAMPLES_PER_CYCLE])
    late = sum(samples[first + lag : first + lag + SAMPLES_PER_CYCLE])
    if early * late <= 0 or abs(late) >= abs(early):
        return None
    return log(div(early, late)) // lag
