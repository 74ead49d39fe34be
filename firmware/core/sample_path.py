"""What every kind of relay has: a sample path that is one kernel, and the recordings that it leaves."""

from firmware.core import trip
from firmware.core.contacts import POLES
from firmware.core.frame import CONTACTS, FRAMES_LOST, FROZEN, MORE, NO_FRAME, OUTPUTS, OUTPUTS_SHIFT, TRIP
from firmware.core.inputs import Inputs, condition
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.recorder import Recorder, record
from firmware.core.recordings import Recordings
from firmware.core.ring import LOST, NEWEST, read
from firmware.core.state import Struct, direct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from firmware.core.events import Notice
    from firmware.core.settings import Config


class Path(Struct):
    """The state of a sample path."""

    reads_ring: bool = False
    is_tripping: bool = False  # with inputs that are fit for it
    has_new_trip: bool = False  # for the background to clear
    inputs: Inputs = Inputs()
    recorder: Recorder = Recorder()

    def protect(self, frame: ptr32) -> int:
        """A kernel: bring the recorder's verdicts up to date. Returns WORK and OUTPUTS."""
        raise NotImplementedError


@kernel
def take(path: Path, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    """One frame: the given one, or the ring's next. Returns the flags of `firmware.core.frame`."""
    flags = 0
    if path.reads_ring:
        contacts = frame[CONTACTS]
        got = read(ring, frame)
        frame[CONTACTS] = contacts
        if got <= 0:
            return FRAMES_LOST if got == LOST else NO_FRAME
        if got != NEWEST:
            flags = MORE
    is_fit = not path.inputs.are_real or condition(path.inputs, frame)
    flags |= path.protect(frame) | record(path.recorder, frame, samples)
    if not flags & TRIP:
        path.is_tripping = False
        if flags & OUTPUTS:
            flags = flags & ~(POLES << OUTPUTS_SHIFT) | (0 if is_fit else FROZEN)
        return flags
    if not flags & POLES << OUTPUTS_SHIFT:  # a trip that names no pole is for all three
        flags |= POLES << OUTPUTS_SHIFT
    if not is_fit:
        flags |= FROZEN
    elif not path.is_tripping:
        path.is_tripping = path.has_new_trip = True
    return flags


class SamplePath:
    """See `firmware.relay.Relay`. `entry` is a kernel that calls `take` on this kind of path."""

    def __init__(self, entry: "Callable[..., int]", path: Path, elements: "Sequence[str]", config: "Config") -> None:
        trip.set_up(path.recorder.seal_in, config)
        self.inputs = path.inputs
        self.recordings = Recordings(path.recorder, elements)
        self._entry, self._path = entry, path
        self._call = direct(entry, path, self.recordings.samples)

    def step(self, frame: ptr32) -> int:
        function, path, samples = self._call
        return function(path, frame, samples, samples)  # type: ignore[no-any-return]

    def connect(self, frame: ptr32, ring: "ptr16 | None") -> "tuple[Any, ...]":
        self._path.reads_ring = ring is not None
        return direct(self._entry, self._path, frame, self.recordings.samples, frame if ring is None else ring)

    def new_trip(self, is_permitted: bool) -> bool:
        """Whether a trip has reached the output since the last call. One that is not permitted counts once it is."""
        if not self._path.has_new_trip:
            return False
        self._path.has_new_trip = False
        if not is_permitted:
            self._path.is_tripping = False
        return is_permitted

    def finish(self) -> None:
        self.recordings.finish()

    def reset(self) -> None:
        self.recordings.reset()

    def switching(self) -> "list[Notice]":
        return []

    def busy(self) -> bool:
        return self.recordings.busy()

    def alarms(self) -> "list[str]":
        return self.recordings.alarms()
