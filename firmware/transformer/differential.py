"""The transformer differential element: 87R, restrained, and 87U, unrestrained.

87R has two ways to trip. The cosine filter trips in under a cycle and a half when the current has a fault's shape.
Otherwise Prony's method trips once the fundamental stands clear of what it could not explain.
"""

from firmware.core import recorder
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.transformer import canceller
from firmware.transformer.characteristic import compare
from firmware.transformer.cosine import COSINE_WORDS, cosine_filter, magnitudes
from firmware.transformer.prony import ENOUGH_EVIDENCE, answer, exchange
from firmware.transformer.state import (
    AGE,
    ASKED,
    CALM,
    DROPOUT,
    EVENT_AGE,
    EVIDENCE,
    EXPLAINED,
    EXTERNAL,
    FRAMES_PER_PASS,
    FRESH,
    HEAVIEST,
    LARGEST,
    LONG_AGO,
    NEVER,
    OPERATING,
    PASSES_PER_CYCLE,
    PERMITTED,
    PICKUP,
    PRONY,
    QUESTION,
    SERIAL,
    SETTINGS,
    SINCE_EXPLAINED,
    SPIKE,
    STATE_WORDS,
    UNRESTRAINED,
    USUAL,
    WAITED,
    WINDOW_END,
)
from firmware.transformer.waveform import is_fault, watch
from firmware.transformer.windings import PU, WEIGHT_WORDS, WEIGHTS, WINDINGS_WORDS, compensate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Generator

    from firmware.core.settings import DifferentialSettings

ELEMENTS = ("87R", "87U")
RESTRAINED_BIT = 1
UNRESTRAINED_BIT = 2

CONFIRM_PASSES = 2
SLOW_CONFIRM_PASSES = 10  # when the fault was not the first thing to happen
FIRST_TRIP_AGE = SAMPLES_PER_CYCLE + 4  # inrush is a fault current until its first gap
LAST_QUICK_AGE = 2 * SAMPLES_PER_CYCLE  # a clean fault has tripped by then
FLOWING = PU // 20

# An event's tag is TAG_AGE times its age in frames when it was opened, plus these.
TAG_SERIAL = 1
TAG_ESTIMATED = 2  # no onset was seen
TAG_AGE = 4
MAX_EVENT_AGE = 250 * SAMPLES_PER_CYCLE  # unless it has tripped
LAST_CAPTURED_AGE = 9 * SAMPLES_PER_CYCLE


@kernel
def decide(s: ptr32, r: ptr32, permitted: int) -> None:
    """Once a pass: time the elements, and open and close events, in the recorder's state `r`.

    `permitted` is the verdict of `is_fault`.
    """
    age = s[AGE]
    pickups = 0
    trips = r[recorder.TRIPS]
    count = s[PERMITTED] + 1 if permitted != 0 else 0
    if permitted > count:
        count = permitted
    if age > 0 and age < FIRST_TRIP_AGE and count >= CONFIRM_PASSES:
        count = CONFIRM_PASSES - 1
    s[PERMITTED] = count if count < SLOW_CONFIRM_PASSES else SLOW_CONFIRM_PASSES
    if count != 0 or s[EVIDENCE] != 0:
        pickups = RESTRAINED_BIT
        quick = s[EXTERNAL] == 0 and (age <= LAST_QUICK_AGE or s[PRONY] == 0)
        if count >= (CONFIRM_PASSES if quick else SLOW_CONFIRM_PASSES) or s[EVIDENCE] >= ENOUGH_EVIDENCE:
            trips |= RESTRAINED_BIT
    if (s[LARGEST] > s[UNRESTRAINED] or s[SPIKE] >= 2) and (s[EXTERNAL] == 0 or trips != 0):
        pickups |= UNRESTRAINED_BIT
        if s[SPIKE] >= 2 or r[recorder.PICKUPS] & UNRESTRAINED_BIT != 0:
            trips |= UNRESTRAINED_BIT

    if trips != 0 and (pickups != 0 or (s[OPERATING] != 0 and s[EXPLAINED] == 0)):
        s[DROPOUT] = PASSES_PER_CYCLE // 2
    elif s[DROPOUT] > 0:
        s[DROPOUT] -= 1
    else:
        trips = 0
    new_trip = trips != 0 and r[recorder.TRIPS] == 0
    r[recorder.PICKUPS] = pickups
    r[recorder.TRIPS] = trips
    r[recorder.FLOWING] = 1 if s[HEAVIEST] > FLOWING else 0

    if s[EVENT_AGE] < LONG_AGO:
        s[EVENT_AGE] += FRAMES_PER_PASS
    is_open = r[recorder.EVENT] != 0
    is_new = age > 0 and age < recorder.MAX_AGE and s[EVENT_AGE] > age + FRAMES_PER_PASS  # and has had no event yet
    if (new_trip and (not is_open or s[EVENT_AGE] > LAST_CAPTURED_AGE)) or (
        is_new and not is_open and (s[OPERATING] != 0 or s[EXTERNAL] != 0)
    ):
        tag = 0
        if age == 0 or age > FRESH:
            tag = TAG_ESTIMATED
            age = recorder.MAX_AGE
            if s[SINCE_EXPLAINED] < 4 * SAMPLES_PER_CYCLE:  # the last clear window may just have caught the onset
                age = s[SINCE_EXPLAINED] + SAMPLES_PER_CYCLE // 4
        s[SERIAL] ^= TAG_SERIAL
        s[EVENT_AGE] = age
        r[recorder.EVENT] = tag + s[SERIAL] + TAG_AGE * age
        r[recorder.AGE] = age if age < recorder.MAX_AGE else recorder.MAX_AGE
    elif is_open and trips == 0 and pickups == 0:
        if s[EXPLAINED] != 0 or s[EVENT_AGE] > MAX_EVENT_AGE:
            r[recorder.EVENT] = r[recorder.AGE] = 0
        elif age == 0 and s[OPERATING] == 0:
            r[recorder.EVENT] = 0
            r[recorder.AGE] = s[CALM] if s[CALM] < s[EVENT_AGE] else 0


class Differential:
    """`step(frame)` is the sample path, and returns the flags of `Relay.step`; `solve()` is the work that it leaves.

    Decisions go to `outputs`, a recorder's state. Given `samples`, each frame is recorded too.
    """

    def __init__(
        self, config: "DifferentialSettings", outputs: "array[int]", samples: "array[int] | None" = None
    ) -> None:
        self.outputs = outputs
        self.samples = samples
        self.windings = words(WINDINGS_WORDS)
        self.phasors = words(COSINE_WORDS)
        self.prony = canceller.new_state()
        self.state = s = words(STATE_WORDS)
        for winding, weights in enumerate(config["windings"]):
            for k, weight in enumerate(weights):
                self.windings[WEIGHTS + winding * WEIGHT_WORDS + k] = weight
        for k, name in enumerate(SETTINGS):
            s[PICKUP + k] = config[name]  # type: ignore[literal-required]
        s[CALM] = s[SINCE_EXPLAINED] = s[WAITED] = LONG_AGO
        s[USUAL] = NEVER
        path = self._sample_path()
        next(path)
        self.step: "Callable[[array[int]], int]" = path.send

    def solve(self) -> None:
        """Answer the sample path's question, if it has one. `step` may interrupt."""
        if self.state[QUESTION] == ASKED:
            canceller.solve(self.prony, self.windings, self.state[WINDOW_END])
            answer(self.state, self.prony)

    def _sample_path(self) -> "Generator[int, array[int], None]":
        """A pass is spread over its four frames. A generator's locals are the cheapest way to call a kernel."""
        s, w, c = self.state, self.windings, self.phasors
        r, samples = self.outputs, self.samples
        take, look, record = compensate, watch, recorder.record
        filter_, measure, place, examine, time, ask = cosine_filter, magnitudes, compare, is_fault, decide, exchange
        flags = 0
        while True:
            frame = yield flags
            turn = take(w, frame)
            look(s, w)
            flags = 0
            if turn == 1:
                measure(c)
                place(s, c)
            elif turn == 2:
                time(s, r, examine(s, w, c))
            elif turn:
                flags = ask(s, w)
            else:
                filter_(c, w)
            if samples:
                flags |= record(r, frame, samples)
