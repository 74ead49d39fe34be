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
from firmware.line.elements.table import ZONE_1, ZONE_2, Elements, mask, tripped_phases
from firmware.line.measured import Measured
from firmware.line.scheme.channel import Channel, follow_channel, follow_load
from firmware.line.scheme.recloser import (
    CLOSING,
    DEAD,
    FAILED,
    LOCKED,
    READY,
    Recloser,
    follow_breaker,
    note_trip,
    reset,
)
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, FAST_PASS, PASS, N, are_several

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig
    from firmware.line.elements.table import Table

WITHDRAWAL = 2 * N  # the far end takes to see a fault behind it and stop sending


class Scheme(Struct):
    # Settings. The masks have a bit for each element.
    enabled: bool = False
    is_acb: bool = False
    reclosing: int = 0  # the elements whose trips are reclosed
    keying: int = 0  # whose pickups send
    failure: int = 0  # breaker failure

    is_reset: bool = False  # the background sets this, and the next pass clears it
    aided_for: int = 0
    outputs: int = 0  # but for the trips
    recloser: Recloser = Recloser()
    channel: Channel = Channel()


@kernel
def run_scheme(
    scheme: Scheme, signals: Signals, elements: Elements, verdicts: Verdicts, inputs: int, phase: int
) -> int:
    """Every frame, after the elements. Returns the outputs, as a relay's answer has them."""
    bay = signals.bay
    if phase & 1 == 0:
        if phase % PASS == 2:
            _follow_bay(scheme, signals, inputs)
        if scheme.keying:
            _aid(scheme, signals, elements, verdicts.pickups, inputs & RECEIVE != 0)
    outputs = scheme.outputs | SEND if scheme.channel.sends else scheme.outputs
    if verdicts.trips:
        _trip(scheme, signals, tripped_phases(elements), verdicts.trips, inputs & BLOCK_RECLOSE != 0)
    elif not verdicts.output:
        bay.tripped = 0
    if bay.tripped:
        verdicts.flowing = _carries(signals.now) & bay.tripped != 0  # the other poles hold no trip in
        outputs = outputs & ~CLOSE | _as_wired(scheme, bay.tripped)
        if verdicts.trips & scheme.failure:
            outputs |= BREAKER_FAILURE
    verdicts.contacts = (outputs & ~LOCKOUT | (LOGGED_RECEIVE if inputs & RECEIVE else 0)) << MOST_ELEMENTS
    return outputs << OUTPUTS_SHIFT | (READ_INPUTS if phase & 3 == 2 else 0)


@kernel
def _aid(scheme: Scheme, signals: Signals, elements: Elements, pickups: int, is_received: bool) -> None:
    """In a single-pole dead time the far end may still be sending for the first fault, and needs time to stop."""
    bay, zone = signals.bay, elements.all[ZONE_2]
    follow_channel(scheme.channel, signals, is_received, pickups & scheme.keying != 0, pickups >> ZONE_1 & 1 != 0)
    is_aided = bay.is_permitted and zone.picked_up
    has_spread = bay.is_one_pole_out and zone.phases != scheme.recloser.poles
    scheme.aided_for = min(scheme.aided_for + FAST_PASS, WITHDRAWAL) if is_aided and has_spread else 0
    is_sure = is_aided and (not has_spread or scheme.aided_for == WITHDRAWAL)
    bay.orders, bay.aided_phases = bay.orders & BY_DISCORDANCE | (BY_ZONE if is_sure else 0), zone.phases


@kernel
def _trip(scheme: Scheme, signals: Signals, phases: int, trips: int, is_blocked: bool) -> None:
    """One pole only if it will be reclosed, the other two are closed, and selection and elements name just it."""
    recloser, bay = scheme.recloser, signals.bay
    may_reclose = trips & ~scheme.reclosing == 0 and not is_blocked
    poles = phases | (recloser.poles or signals.selection.phases)
    can_stay = (recloser.state == DEAD and recloser.shots == 0) or (
        recloser.state == READY and bay.closed | poles == ALL_POLES
    )
    if poles == 0 or are_several(poles) or not (may_reclose and can_stay and recloser.single_dead):
        poles = ALL_POLES
    bay.tripped |= poles
    bay.is_one_pole_out = poles != ALL_POLES
    note_trip(recloser, poles, may_reclose, trips & scheme.failure != 0)


@kernel
def _follow_bay(scheme: Scheme, signals: Signals, inputs: int) -> None:
    """Every pass."""
    bay, recloser = signals.bay, scheme.recloser
    bay.closed = _as_wired(scheme, inputs & ALL_POLES) | _carries(signals.now)
    follow_load(scheme.channel, signals)
    if scheme.is_reset:
        scheme.is_reset = False
        reset(recloser)
    follow_breaker(recloser, bay.closed, bay.tripped != 0, inputs & BLOCK_RECLOSE != 0)
    bay.is_one_pole_out = recloser.poles != 0 and recloser.poles != ALL_POLES
    is_discordant = bay.is_one_pole_out and recloser.state == LOCKED
    bay.orders = bay.orders & BY_ZONE | (BY_DISCORDANCE if is_discordant else 0)
    is_locked_out = recloser.state == FAILED or (recloser.state == LOCKED and scheme.reclosing != 0)
    scheme.outputs = CLOSE if recloser.state == CLOSING else LOCKOUT if is_locked_out else 0


@kernel
def _carries(now: Measured) -> int:
    """The poles with current."""
    currents, least = now.sizes.currents, now.levels.no_current
    return int(currents[0] > least) | int(currents[1] > least) << 1 | int(currents[2] > least) << 2


@kernel
def _as_wired(scheme: Scheme, poles: int) -> int:
    """From ABC order to the wiring's, and back."""
    return poles & 1 | poles << 1 & 4 | poles >> 1 & 2 if scheme.is_acb else poles


def set_up(scheme: Scheme, table: "Table", config: "LineConfig") -> None:
    scheme.enabled = any(key in config for key in SCHEME_KEYS)
    scheme.is_acb, scheme.failure = config["acb"], mask(table, "50BF")
    if "reclose" in config:
        recloser = scheme.recloser
        recloser.single_dead, recloser.three_dead[0], recloser.pulse, recloser.reclaim = config["reclose"]["times"]
        for shot, frames in enumerate(config["reclose"].get("later", ()), 1):
            recloser.three_dead[shot] = frames
        scheme.reclosing = mask(table, *config["reclose"]["elements"])
    if "permissive" in config:
        channel, settings = scheme.channel, config["permissive"]
        channel.guard, channel.echoes, channel.faint = settings["guard"], settings["echo"], settings["pickup"] // 2
        channel.reach = config["distance"]["zones"][ZONE_2]["reach"]
        scheme.keying = mask(table, "21Z1", "21Z2", "67G", "67P")
