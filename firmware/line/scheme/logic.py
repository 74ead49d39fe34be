"""The scheme as a whole: from the elements' verdicts and the contact inputs to the contact outputs."""

from firmware.core.contacts import (
    BLOCK_RECLOSE,
    BREAKER_FAILURE,
    CLOSE,
    LOCKOUT,
    LOGGED_RECEIVE,
    RECEIVE,
    SCHEME_KEYS,
    SEND,
)
from firmware.core.frame import OUTPUTS_SHIFT, READ_INPUTS
from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.core.trip import MOST_ELEMENTS, Verdicts
from firmware.line.bay import BY_DISCORDANCE, BY_ZONE
from firmware.line.scheme.channel import Channel, follow_channel, follow_load
from firmware.line.scheme.pairs import Pairs, has_spread, is_alone, watch_pairs
from firmware.line.scheme.recloser import CLOSING, DEAD, LOCKED, READY, RECLAIM, Recloser, follow_breaker, note_trip
from firmware.line.seen import ALL_POLES, FAST_PASS, NO_PHASE, PASS, N, Seen
from firmware.measure.fourier import Fourier

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from firmware.core.settings import LineConfig

WITHDRAWAL = 2 * N
SETTLING = 3 * N  # after a single-pole reclose, until the phasors hold no more of the open pole


class Scheme(Struct):
    # Settings. The masks have a bit for each element.
    enabled: bool = False
    is_acb: bool = False
    no_current: int = 0
    reclosing: int = 0  # the elements whose trips are reclosed
    keying: int = 0  # whose pickups send
    zone: int = 0  # the one of those that overreaches by distance
    failure: int = 0  # breaker failure

    phase: int = 0  # of the last single-pole trip, until its reclose has settled; or NO_PHASE
    aided_for: int = 0
    outputs: int = 0  # but for the trips
    pairs: Pairs = Pairs()
    recloser: Recloser = Recloser()
    channel: Channel = Channel()


@kernel
def run_scheme(scheme: Scheme, seen: Seen, fourier: Fourier, verdicts: Verdicts, inputs: int) -> int:
    """Every frame, after the elements. Returns the outputs, as a relay's answer has them."""
    bay = seen.bay
    if fourier.phase & 1 == 0:
        watch_pairs(scheme.pairs, fourier, seen.age != 0)
        if fourier.phase % PASS == 2:
            _follow_bay(scheme, seen, verdicts, inputs)
        if scheme.keying:
            _aid(scheme, seen, verdicts.pickups, inputs & RECEIVE != 0)
    outputs = scheme.outputs | SEND if scheme.channel.sends else scheme.outputs
    if verdicts.trips:
        _trip(scheme, seen, verdicts.trips, inputs & BLOCK_RECLOSE != 0)
    elif not verdicts.output:
        bay.tripped = 0
    if bay.tripped:
        verdicts.flowing = _carries(scheme, seen) & bay.tripped != 0  # the other poles hold no trip in
        outputs = outputs & ~CLOSE | _as_wired(scheme, bay.tripped)
        if verdicts.trips & scheme.failure:
            outputs |= BREAKER_FAILURE
    verdicts.contacts = (outputs & ~LOCKOUT | (LOGGED_RECEIVE if inputs & RECEIVE else 0)) << MOST_ELEMENTS
    return outputs << OUTPUTS_SHIFT | (READ_INPUTS if fourier.phase & 3 == 2 else 0)


@kernel
def _aid(scheme: Scheme, seen: Seen, pickups: int, is_received: bool) -> None:
    """In a single-pole dead time the far end may still be sending for the first fault, and needs time to stop."""
    bay = seen.bay
    follow_channel(scheme.channel, seen, is_received, pickups & scheme.keying != 0)
    is_aided = bay.is_permitted and pickups & scheme.zone != 0
    is_sure = scheme.phase == NO_PHASE or scheme.aided_for == WITHDRAWAL or not has_spread(scheme.pairs, scheme.phase)
    scheme.aided_for = min(scheme.aided_for + FAST_PASS, WITHDRAWAL) if is_aided else 0
    bay.orders = bay.orders & BY_DISCORDANCE | (BY_ZONE if is_aided and is_sure else 0)


@kernel
def _trip(scheme: Scheme, seen: Seen, trips: int, is_blocked: bool) -> None:
    """One pole only if it will be reclosed, the other two are closed, and two methods agree on the phase."""
    recloser, poles = scheme.recloser, ALL_POLES
    may_reclose = recloser.state <= DEAD and trips & ~scheme.reclosing == 0 and not is_blocked
    if recloser.state == READY and recloser.single_dead and seen.age and seen.faulted_phase != NO_PHASE:
        if is_alone(scheme.pairs, seen.faulted_phase) and seen.bay.closed | 1 << seen.faulted_phase == ALL_POLES:
            scheme.phase = seen.faulted_phase
    if may_reclose and scheme.phase != NO_PHASE and not has_spread(scheme.pairs, scheme.phase):
        poles = 1 << scheme.phase
    else:
        scheme.phase = NO_PHASE
    seen.bay.tripped |= poles
    note_trip(recloser, poles, may_reclose)


@kernel
def _follow_bay(scheme: Scheme, seen: Seen, verdicts: Verdicts, inputs: int) -> None:
    """Every pass."""
    bay, recloser = seen.bay, scheme.recloser
    bay.said_closed = _as_wired(scheme, inputs & ALL_POLES)
    bay.closed = bay.said_closed | _carries(scheme, seen)
    bay.in_fault = verdicts.event != 0
    follow_load(scheme.channel, seen)
    follow_breaker(recloser, bay, inputs & BLOCK_RECLOSE != 0)
    if recloser.state == READY or (recloser.state == RECLAIM and recloser.timer >= SETTLING):
        scheme.phase = NO_PHASE
    bay.is_one_pole_out = scheme.phase != NO_PHASE and not has_spread(scheme.pairs, scheme.phase)
    is_locked_out = recloser.state == LOCKED and recloser.poles != 0 and recloser.reclaim != 0
    bay.orders = bay.orders & BY_ZONE | (BY_DISCORDANCE if is_locked_out and recloser.poles != ALL_POLES else 0)
    scheme.outputs = CLOSE if recloser.state == CLOSING else LOCKOUT if is_locked_out else 0


@kernel
def _carries(scheme: Scheme, seen: Seen) -> int:
    """The poles with current."""
    currents, least = seen.sizes.currents, scheme.no_current
    return int(currents[0] > least) | int(currents[1] > least) << 1 | int(currents[2] > least) << 2


@kernel
def _as_wired(scheme: Scheme, poles: int) -> int:
    """From ABC order to the wiring's, and back."""
    return poles & 1 | poles << 1 & 4 | poles >> 1 & 2 if scheme.is_acb else poles


def set_up(scheme: Scheme, config: "LineConfig", elements: "Sequence[str]") -> None:
    def mask(*names: str) -> int:
        return sum([1 << elements.index(name) for name in names])

    scheme.enabled = any(key in config for key in SCHEME_KEYS)
    scheme.is_acb, scheme.phase, scheme.failure = config["acb"], NO_PHASE, mask("50BF")
    scheme.no_current, scheme.pairs.least = config["detector"]["no_current"], config["detector"]["unbalance"]
    if "reclose" in config:
        recloser = scheme.recloser
        recloser.single_dead, recloser.three_dead, recloser.pulse, recloser.reclaim = config["reclose"]["times"]
        scheme.reclosing = mask(*config["reclose"]["elements"])
    if "permissive" in config:
        channel, settings = scheme.channel, config["permissive"]
        channel.guard, channel.echoes, channel.faint = settings["guard"], settings["echo"], settings["pickup"] // 2
        scheme.keying, scheme.zone = mask("21Z1", "21Z2", "67G", "67P"), mask("21Z2")
