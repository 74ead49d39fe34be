"""The line relay's sample path: what runs when.

The slow work is spread over a pass of eight frames, so that none is much the longest. The loops are measured in a fast
pass, every second frame, whenever the starter finds anything but plain load.
"""

from firmware.core.frame import CONTACTS
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.sample_path import Path, take
from firmware.core.trip import gather
from firmware.line.elements.base import EVERY_FAST_PASS, EVERY_PASS
from firmware.line.elements.high_speed import HighSpeed, run_high_speed
from firmware.line.elements.impedance import LoopMeter, is_in_load_region, measure_impedances, start_loops
from firmware.line.elements.table import Elements, FeederElements, run_elements, tripped_direction
from firmware.line.events.earth_fault import EarthTracker, follow_earth_fault
from firmware.line.events.tracker import Tracker, follow_events, note_trips
from firmware.line.measured import measure_loops, measure_phasors, measure_sizes
from firmware.line.memory import remember
from firmware.line.scheme.logic import Scheme, run_scheme
from firmware.line.signals import Signals
from firmware.line.supervision.direction import WINDOW, find_direction, follow_energy, rest_direction
from firmware.line.supervision.disturbance import TAIL, detect, end_pass
from firmware.line.supervision.inrush import find_inrush
from firmware.line.supervision.neutral import follow_neutral, sample_neutral
from firmware.line.supervision.open_pole import follow_poles
from firmware.line.supervision.phase_selection import SUMMED, select_phases, sum_increments
from firmware.line.supervision.potential import doubt_potential, supervise_potential
from firmware.line.supervision.swing import follow_swing
from firmware.line.terms import ALL_POLES, PASS, N
from firmware.measure.fourier import Fourier, slide

FIRST_PHASORS = N + PASS  # frames from the start


class LinePath(Path):
    starts_at: int = 0  # setting: the least of the elements', or more than any current
    is_started: bool = False
    signals: Signals = Signals()
    fourier: Fourier = Fourier()
    meter: LoopMeter = LoopMeter()
    high_speed: HighSpeed = HighSpeed()
    elements: Elements = Elements()
    scheme: Scheme = Scheme()
    tracker: Tracker = Tracker()

    @kernel
    def take_sample(self, frame: ptr32) -> None:
        slide(self.fourier, frame)

    @kernel
    def run_slow_elements(self) -> None:
        _decide(self, EVERY_PASS)

    @kernel
    def tell(self) -> int:
        return follow_events(self.tracker, self.signals, self.fourier, self.recorder)

    @kernel
    def untold(self, trips: int) -> int:
        """Those of these trips that the tracker must make an event of."""
        return trips

    @kernel
    def protect(self, frame: ptr32) -> int:
        flags, signals, verdicts = 0, self.signals, self.recorder.verdicts
        self.take_sample(frame)
        phase = self.fourier.phase
        if phase & 1 == 0:
            detect(signals.disturbance, self.fourier, signals.now, signals.poles.stopped)
            flags = _slow_pass(self, phase)
        if signals.disturbance.age <= WINDOW:
            follow_energy(signals.direction, self.fourier, signals.disturbance)
            _start(self)
        if self.is_started and phase & 1:
            _fast_pass(self)
        if self.scheme.enabled:
            flags |= run_scheme(self.scheme, signals, self.elements, verdicts, frame[CONTACTS], phase)
        return flags


class FeederPath(LinePath):
    """The same with the neutral and a feeder's elements. Each path is one kernel, and a board loads one of them."""

    elements: FeederElements = FeederElements()
    earth: EarthTracker = EarthTracker()

    @kernel
    def take_sample(self, frame: ptr32) -> None:
        slide(self.fourier, frame)
        if self.signals.neutral.enabled:
            sample_neutral(self.signals.neutral, frame, self.fourier.phase)

    @kernel
    def run_slow_elements(self) -> None:
        if self.signals.neutral.enabled:
            follow_neutral(self.signals.neutral, self.signals.now, self.signals.poles.is_tripped_off)
        _decide(self, EVERY_PASS)

    @kernel
    def tell(self) -> int:
        follow_earth_fault(self.earth, self.tracker, self.signals, self.recorder.verdicts)
        return follow_events(self.tracker, self.signals, self.fourier, self.recorder)

    @kernel
    def untold(self, trips: int) -> int:
        is_earth_fault = self.tracker.earth_event != 0 or self.tracker.is_muted or self.earth.is_told
        return trips & ~self.earth.elements if is_earth_fault else trips


@kernel
def feeder_entry(path: FeederPath, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    return take(path, frame, samples, ring)


@kernel
def entry(path: LinePath, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    return take(path, frame, samples, ring)


@kernel
def _slow_pass(path: LinePath, phase: int) -> int:
    """A quarter of it. Returns WORK if the events have left some."""
    signals = path.signals
    quarter = phase % PASS // 2
    if quarter == 0:
        end_pass(signals.disturbance, path.fourier)
        measure_phasors(signals.now, path.fourier)
    elif signals.disturbance.frames < FIRST_PHASORS:
        return 0
    elif quarter == 1:
        measure_sizes(signals.now)
        is_open = signals.poles.opened == ALL_POLES
        remember(signals.memory, signals.now, signals.disturbance.age, is_open, signals.poles.is_closing, phase < PASS)
        _supervise(path)
    elif quarter == 2:
        path.run_slow_elements()
    else:
        return path.tell()
    return 0


@kernel
def _supervise(path: LinePath) -> None:
    signals, verdicts = path.signals, path.recorder.verdicts
    now, poles = signals.now, signals.poles
    follow_poles(poles, now, verdicts.output, now.levels.has_vts and not signals.potential.is_asserted)
    supervise_potential(signals.potential, now, signals.disturbance, poles, signals.memory.is_valid)
    has_vts = now.levels.has_vts and not signals.potential.is_asserted
    follow_swing(signals.swing, now, signals.disturbance.age, poles.closed_for, has_vts)
    verdicts.flowing = poles.idle != ALL_POLES
    if _is_plain_load(path):
        path.is_started = False
        rest_direction(signals.direction, signals.disturbance)
    else:
        _start(path)
    find_inrush(signals.inrush, path.fourier, now, signals.disturbance.age)


@kernel
def _is_plain_load(path: LinePath) -> bool:
    """The starter. No loop can then be in a zone, and no element needs a direction."""
    signals = path.signals
    is_far = signals.swing.is_light or (signals.swing.is_load and is_in_load_region(path.meter, signals))
    is_normal = is_far and not signals.now.has_unbalance and signals.now.sizes.i1 < path.starts_at
    return is_normal and signals.disturbance.age > TAIL and path.recorder.verdicts.pickups == 0


@kernel
def _start(path: LinePath) -> None:
    if not path.is_started:
        path.is_started = True
        start_loops(path.meter, path.signals.now)


@kernel
def _fast_pass(path: LinePath) -> None:
    signals = path.signals
    now, detector, poles = signals.now, signals.disturbance, signals.poles
    measure_loops(now, path.fourier)
    doubt_potential(signals.potential, now, detector, poles)
    find_direction(signals.direction, now, signals.memory, detector, poles, signals.swing)
    if detector.age <= SUMMED:
        sum_increments(signals.selection, path.fourier, now, detector.age)
    select_phases(signals.selection, now, signals.memory, detector, poles.unfit, signals.direction.of_fault)
    measure_impedances(path.meter, signals)
    run_high_speed(path.high_speed, path.fourier, signals)
    _decide(path, EVERY_FAST_PASS)


@kernel
def _decide(path: LinePath, pace: int) -> None:
    run_elements(path.elements, path.signals, pace)
    verdicts = path.recorder.verdicts
    tripped = verdicts.trips
    gather(verdicts, path.elements.all)
    fresh = path.untold(verdicts.trips & ~tripped)
    if fresh:
        note_trips(path.tracker, path.signals, path.recorder, tripped_direction(path.elements, fresh))
