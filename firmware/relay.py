"""What every kind of relay offers to whoever feeds it frames, and the choice of kind."""

from firmware.core.frame import WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable, Iterator
    from typing import Any, Protocol

    from firmware.core.capture import Capture
    from firmware.core.events import Event, Notice
    from firmware.core.inputs import Inputs
    from firmware.core.recordings import Recordings
    from firmware.core.settings import Config

    class Relay(Protocol):
        inputs: Inputs
        recordings: Recordings

        def step(self, frame: array[int]) -> int:
            """Take one frame and return TRIP and WORK. Allocates nothing, so it may run in a hard interrupt."""

        def connect(self, frame: array[int], ring: array[int] | None) -> tuple[Any, ...]:
            """A function and its four arguments: `step` on what `frame` then holds, as one call of machine code.

            Given a `firmware.core.ring`, each call first reads its next frame into `frame`, and `step` is not for use.
            """

        def background(self) -> tuple[Event, Capture] | None:
            """Do the work that `step` left, and return the oldest finished event; call until it returns None.

            `step` may interrupt it. The capture stays valid until the next call.
            """

        def new_trip(self, is_permitted: bool) -> bool:
            """Whether the trip output has come on since the last call."""

        def switching(self) -> list[Notice]:
            """What `background` has found since the last call that was no fault."""

        def finish(self) -> None:
            """The frames have ended: close an open event, so that `background` returns it."""

        def reset(self) -> None:
            """The operator's: end the latched alarms, a seal-in and a lockout."""

        def busy(self) -> bool:
            """Whether a fault may be under way."""

        def alarms(self) -> list[str]: ...

        def status(self) -> dict[str, Any]:
            """Those two, with `phasors` ([real, imaginary] peak counts of six channels) and `frequency_mhz`."""


def build(config: "Config") -> "Relay":
    """The relay that the compiled settings describe. Only that kind's code is loaded."""
    if config["kind"] == "transformer":
        from firmware.transformer.relay import TransformerRelay

        return TransformerRelay(config)
    from firmware.line.relay import LineRelay

    return LineRelay(config)


def run(
    relay: "Relay", frames: "Iterable[array[int]]", noticed: "list[Notice] | None" = None
) -> "Iterator[tuple[Event, Capture]]":
    """Feed a finite run of frames, doing background work as soon as it is due, so that the result is repeatable.

    `noticed` gains the switching.
    """
    step = relay.step
    for frame in frames:
        if step(frame) & WORK:
            yield from drain(relay)
            if noticed is not None:
                noticed += relay.switching()
    relay.finish()
    yield from drain(relay)


def drain(relay: "Relay") -> "Iterator[tuple[Event, Capture]]":
    """The finished events, oldest first."""
    while True:
        result = relay.background()
        if result is None:
            return
        yield result
