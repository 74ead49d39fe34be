"""Opens and closes a transformer's events: every differential current or through fault is one, tripped or not."""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel
from firmware.core.recorder import MAX_AGE
from firmware.core.trip import Verdicts
from firmware.transformer.state import FRESH, LONG_AGO, Differential
from firmware.transformer.windings import FRAMES_PER_PASS

# An event's tag is TAG_AGE times its age in frames when it was opened, plus these.
TAG_SERIAL = 1
TAG_ESTIMATED = 2  # no onset was seen
TAG_AGE = 4
MAX_EVENT_AGE = 250 * SAMPLES_PER_CYCLE  # unless it has tripped
LAST_CAPTURED_AGE = 9 * SAMPLES_PER_CYCLE
LATELY = 4 * SAMPLES_PER_CYCLE


@kernel
def mark_events(relay: Differential, verdicts: Verdicts, is_new_trip: bool) -> None:
    """Once a pass, after the elements."""
    if relay.event_age < LONG_AGO:
        relay.event_age += FRAMES_PER_PASS
    is_open = verdicts.event != 0
    is_uncaptured = not is_open or relay.event_age > LAST_CAPTURED_AGE
    if (is_new_trip and is_uncaptured) or (not is_open and _is_new_disturbance(relay)):
        _open(relay, verdicts)
    elif is_open and verdicts.trips == 0 and verdicts.pickups == 0:
        if relay.inquiry.is_explained or relay.event_age > MAX_EVENT_AGE:
            verdicts.event = verdicts.event_age = 0
        elif relay.waveform.age == 0 and relay.comparison.operating == 0:
            verdicts.event = 0
            verdicts.event_age = relay.waveform.calm if relay.waveform.calm < relay.event_age else 0


@kernel
def _is_new_disturbance(relay: Differential) -> bool:
    """One that matters, and has had no event yet."""
    age = relay.waveform.age
    matters = relay.comparison.operating != 0 or relay.waveform.external != 0
    return matters and 0 < age < MAX_AGE and relay.event_age > age + FRAMES_PER_PASS


@kernel
def _open(relay: Differential, verdicts: Verdicts) -> None:
    age, tag = relay.waveform.age, 0
    if age == 0 or age > FRESH:
        tag = TAG_ESTIMATED
        explained = relay.inquiry.since_explained  # the last clear window may just have caught the onset
        age = explained + SAMPLES_PER_CYCLE // 4 if explained < LATELY else MAX_AGE
    relay.serial ^= TAG_SERIAL
    relay.event_age = age
    verdicts.event = tag + relay.serial + TAG_AGE * age
    verdicts.event_age = min(age, MAX_AGE)
