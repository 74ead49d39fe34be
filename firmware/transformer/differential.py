"""The transformer differential element: 87R, restrained, and 87U, unrestrained.

87R has two ways to trip. The cosine filter trips in under a cycle and a half when the current has a fault's shape,
or is distorted only by saturating iron. Otherwise Prony's method trips once the fundamental stands clear of what it
could not explain.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE, WORK
from firmware.core.kernel import kernel, ptr32
from firmware.core.trip import Verdicts, gather
from firmware.transformer import canceller
from firmware.transformer.characteristic import compare
from firmware.transformer.cosine import cosine_filter, magnitudes
from firmware.transformer.episodes import mark_events
from firmware.transformer.inrush import follow_iron, trusts_cosine_filter
from firmware.transformer.prony import ENOUGH_EVIDENCE, exchange
from firmware.transformer.shape import NO_FAULT, fault_shape
from firmware.transformer.state import LONG_AGO, NEVER, PASSES_PER_CYCLE, RESTRAINED, UNRESTRAINED, Differential
from firmware.transformer.waveform import follow_through_current, watch
from firmware.transformer.windings import PU, compensate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DifferentialSettings

CONFIRM_PASSES = 2
SLOW_CONFIRM_PASSES = 10  # when the fault was not the first thing to happen
DROPOUT_PASSES = PASSES_PER_CYCLE // 2
FIRST_TRIP_AGE = SAMPLES_PER_CYCLE + 4  # inrush is a fault current until its first gap
LAST_QUICK_AGE = 2 * SAMPLES_PER_CYCLE  # a clean fault has tripped by then
SPIKE_FRAMES = 2
FLOWING = PU // 20


@kernel
def protect(relay: Differential, verdicts: Verdicts, frame: ptr32) -> int:
    """Take a frame. Returns WORK when it has a question for `firmware.transformer.prony.answer`.

    A pass is spread over its four frames.
    """
    turn = compensate(relay.windings, frame)
    watch(relay)
    if turn == 0:
        cosine_filter(relay.phases, relay.windings)
    elif turn == 1:
        magnitudes(relay.phases)
        compare(relay)
        follow_through_current(relay)
    elif turn == 2:
        _decide(relay, verdicts)
    elif exchange(relay):
        return WORK
    return 0


@kernel
def _decide(relay: Differential, verdicts: Verdicts) -> None:
    had_tripped = verdicts.trips != 0
    follow_iron(relay)
    _run_restrained(relay, fault_shape(relay))
    _run_unrestrained(relay)
    _hold_trips(relay)
    gather(verdicts, relay.elements)
    verdicts.flowing = relay.comparison.heaviest > FLOWING
    mark_events(relay, verdicts, verdicts.trips != 0 and not had_tripped)


@kernel
def _run_restrained(relay: Differential, shape: int) -> None:
    element, age = relay.elements[RESTRAINED], relay.waveform.age
    passes = max(relay.permitted + 1, shape) if shape != NO_FAULT else 0
    relay.permitted = min(passes, CONFIRM_PASSES - 1 if 0 < age < FIRST_TRIP_AGE else SLOW_CONFIRM_PASSES)
    is_quick = relay.waveform.external == 0 and (age <= LAST_QUICK_AGE or trusts_cosine_filter(relay))
    is_confirmed = relay.permitted >= (CONFIRM_PASSES if is_quick else SLOW_CONFIRM_PASSES)
    element.picked_up = relay.permitted != 0 or relay.inquiry.evidence != 0
    element.tripped = element.tripped or is_confirmed or relay.inquiry.evidence >= ENOUGH_EVIDENCE


@kernel
def _run_unrestrained(relay: Differential) -> None:
    """A spike trips at once, and a phasor in its second pass. A through fault blocks both, unless there is a trip."""
    element = relay.elements[UNRESTRAINED]
    has_spike = relay.waveform.spike >= SPIKE_FRAMES
    is_free = relay.waveform.external == 0 or element.tripped or relay.elements[RESTRAINED].tripped
    is_over = is_free and (has_spike or relay.comparison.largest > relay.settings.unrestrained)
    element.tripped = element.tripped or (is_over and (has_spike or element.picked_up))
    element.picked_up = is_over


@kernel
def _hold_trips(relay: Differential) -> None:
    """Until the differential current has been gone, or explained, for DROPOUT_PASSES."""
    restrained, unrestrained = relay.elements[RESTRAINED], relay.elements[UNRESTRAINED]
    is_unexplained = relay.comparison.operating != 0 and not relay.inquiry.is_explained
    lasts = restrained.picked_up or unrestrained.picked_up or is_unexplained
    if lasts and (restrained.tripped or unrestrained.tripped):
        relay.dropout = DROPOUT_PASSES
    elif relay.dropout > 0:
        relay.dropout -= 1
    else:
        restrained.tripped = unrestrained.tripped = False


def set_up(relay: Differential, config: "DifferentialSettings") -> None:
    for winding, weights in zip((relay.windings.first, relay.windings.second), config["windings"]):
        winding.ab_weight, winding.bc_weight, winding.shift = weights
    settings = relay.settings
    settings.pickup, settings.unrestrained = config["pickup"], config["unrestrained"]
    settings.restraint, settings.restraint_factor = config["restraint"], config["restraint_factor"]
    settings.slope1, settings.slope2, settings.breakpoint = config["slope1"], config["slope2"], config["breakpoint"]
    settings.second_harmonic, settings.fifth_harmonic = config["second_harmonic"], config["fifth_harmonic"]
    settings.alpha_radius, settings.alpha_cosine = config["alpha_radius"], config["alpha_cosine"]
    settings.alpha_plane, settings.cross_blocking = bool(config["alpha_plane"]), bool(config["cross_blocking"])
    settings.through_fault, settings.interference = config["through_fault"], config["interference"]
    settings.prony = bool(config["prony"])
    relay.waveform.calm = relay.inquiry.since_explained = relay.inquiry.waited = LONG_AGO
    relay.waveform.usual = NEVER
    canceller.set_up(relay.canceller)


def new_element(config: "DifferentialSettings") -> Differential:
    """One that stands alone, for looking into a run of frames."""
    relay = Differential()
    set_up(relay, config)
    return relay
