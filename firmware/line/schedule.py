"""The line relay's sample path. Its work is spread over a pass of eight frames, so that none is much the longest."""

from firmware.core.frame import CONTACTS, IA, WORK
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.notices import Notices
from firmware.core.sample_path import Path, take
from firmware.core.trip import gather
from firmware.line import direction, evidence, high_speed, impedance, memory, onset, poles, selector, swing
from firmware.line.detector import (
    FAULTED,
    FIRST_PHASORS,
    JUDGING,
    QUIET,
    Detector,
    begin,
    conclude_creeping,
    follow,
    idle,
    judge,
    open_event,
)
from firmware.line.direction import WINDOW, Compass, add_energy, decide, forget_energy, read_energy, start_energy
from firmware.line.elements import table
from firmware.line.elements.table import Elements, run_every_pass, run_in_disturbance
from firmware.line.high_speed import HighSpeed, run_high_speed
from firmware.line.impedance import Ohmmeter, measure_impedance
from firmware.line.inrush import find_inrush
from firmware.line.memory import Memory, remember
from firmware.line.onset import ECHO, RISE, Onsets, end_pass, finds_onset, recent_surprise
from firmware.line.poles import (
    AFTER_FAULT,
    IN_FAULT,
    NEW_FAULT,
    NO_FAULT,
    Poles,
    close,
    finds_closing,
    follow_poles,
    time_closing,
)
from firmware.line.potential import Supervision, restore, supervise
from firmware.line.scheme import logic
from firmware.line.scheme.logic import Scheme, run_scheme
from firmware.line.seen import AGE_LIMIT, FAST_PASS, NO_PHASE, PASS, Seen, lone_open_pole, measure_sizes
from firmware.line.selector import Selector, find_direction, select_loop
from firmware.line.stage import faulted_poles, time_calm, watch_changes
from firmware.line.swing import Swing, follow_swing, note_onset, report_swing
from firmware.line.tags import CLOSED_ONTO, GRADUAL
from firmware.line.view import channel_order
from firmware.measure import fourier
from firmware.measure.fourier import PHASES, Fourier, read_corrected, read_promptly, slide
from firmware.measure.sequence import sequences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class LinePath(Path):
    is_directional: bool = False  # an element needs the direction at all times
    seen: Seen = Seen()
    fourier: Fourier = Fourier()
    onsets: Onsets = Onsets()
    poles: Poles = Poles()
    compass: Compass = Compass()
    detector: Detector = Detector()
    memory: Memory = Memory()
    swing: Swing = Swing()
    vt: Supervision = Supervision()
    selector: Selector = Selector()
    meter: Ohmmeter = Ohmmeter()
    high_speed: HighSpeed = HighSpeed()
    elements: Elements = Elements()
    notices: Notices = Notices()
    scheme: Scheme = Scheme()

    @kernel
    def protect(self, frame: ptr32) -> int:
        flags = 0
        slide(self.fourier, frame)
        if self.fourier.phase & 1 == 0:
            notices = self.notices
            notices.epoch, notices.tick, notices.is_fresh = self.recorder.epoch, self.recorder.tick, False
            _watch(self)
            _slow_pass(self, self.fourier.phase)
            if notices.is_fresh:
                flags = WORK
        elif self.seen.age or self.is_directional:
            _fast_pass(self)
        if self.scheme.enabled:
            flags |= run_scheme(self.scheme, self.seen, self.fourier, self.recorder.verdicts, frame[CONTACTS])
        return flags


@kernel
def entry(path: LinePath, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    return take(path, frame, samples, ring)


@kernel
def _watch(path: LinePath) -> None:
    """Every even frame: what the samples themselves show."""
    seen, detector, onsets = path.seen, path.detector, path.onsets
    if seen.age:
        seen.age = min(seen.age + FAST_PASS, AGE_LIMIT)
        change = watch_changes(detector.stage, path.fourier, seen, detector.state == JUDGING)
        time_calm(detector.stage, change, onsets.least)
    time_closing(seen)
    has_onset = finds_onset(onsets, path.fourier, seen)
    closing = finds_closing(path.poles, path.fourier, seen, onsets.phase.limit) if seen.open_poles else 0
    is_closing = closing != 0 and close(path.poles, seen, closing, path.notices)
    if has_onset or is_closing:
        _start(path, is_closing)
    elif seen.since_onset <= WINDOW:
        _add_energy(path)
    if seen.since_onset <= RISE and seen.age <= RISE:
        detector.evidence.sudden_amps, detector.evidence.sudden_volts = onsets.size, seen.volts_surprise


@kernel
def _start(path: LinePath, is_closing: bool) -> None:
    seen = path.seen
    start_energy(path.compass, path.fourier, path.onsets.phase.limit)
    note_onset(path.swing, seen)
    if not is_closing:
        conclude_creeping(path.detector, seen, path.recorder.verdicts)
    is_young = 0 < seen.age < ECHO and path.detector.origin != GRADUAL  # a fault that is still building up
    if is_closing or (path.recorder.verdicts.event == 0 and not is_young):
        forget_energy(path.compass)
        _begin(path)
    read_energy(path.compass, seen, path.onsets.size)


@kernel
def _begin(path: LinePath) -> None:
    """At the last onset, unless there is an event already."""
    seen, detector = path.seen, path.detector
    if path.recorder.verdicts.event == 0:
        was_quiet = detector.state == QUIET
        if was_quiet:
            detector.stage.drift = path.onsets.earlier_drift
        begin(detector, seen, CLOSED_ONTO if seen.closed_for else 0)
        seen.is_prompt = was_quiet and path.onsets.was_steady and not seen.closed_for


@kernel
def _add_energy(path: LinePath) -> None:
    add_energy(path.compass, path.fourier, path.fourier.phase)
    read_energy(path.compass, path.seen, path.onsets.size)
    if path.compass.is_leading and path.seen.age > path.seen.since_onset and path.recorder.verdicts.event == 0:
        _begin(path)  # it dwarfs what began the disturbance
        path.seen.age = path.seen.since_onset


@kernel
def _slow_pass(path: LinePath, phase: int) -> None:
    """A quarter of it."""
    seen = path.seen
    quarter = phase % PASS // 2
    if quarter == 0:
        end_pass(path.onsets, path.fourier, seen)
        read_corrected(path.fourier, seen.phasors)
        sequences(seen.voltage, seen.phasors.voltages)
        sequences(seen.current, seen.phasors.currents)
    elif quarter == 1:
        measure_sizes(seen)
        remember(path.memory, seen, phase < PASS)
    elif quarter == 2:
        _follow_system(path)
        run_every_pass(path.elements, seen)
        _combine(path)
    else:
        _detect(path, phase & PASS != 0)


@kernel
def _follow_system(path: LinePath) -> None:
    seen, verdicts = path.seen, path.recorder.verdicts
    if path.onsets.frames >= FIRST_PHASORS:
        follow_poles(path.poles, seen, _situation(path), path.notices)
        follow_swing(path.swing, seen, verdicts.pickups != 0)
        report_swing(path.swing, seen, verdicts.event != 0, path.notices)
    verdicts.flowing = seen.flowing != 0


@kernel
def _situation(path: LinePath) -> int:
    detector = path.detector
    if detector.state == JUDGING and detector.was_heavy and path.seen.age < ECHO:
        return NEW_FAULT
    return IN_FAULT if path.recorder.verdicts.event else AFTER_FAULT if detector.wary_for else NO_FAULT


@kernel
def _detect(path: LinePath, ends_half_cycle: bool) -> None:
    seen, verdicts, detector = path.seen, path.recorder.verdicts, path.detector
    detector.evidence.drift, detector.evidence.surprise = path.onsets.last_drift, recent_surprise(path.onsets)
    restore(path.vt, seen)
    if detector.state == QUIET:
        seen.is_beside_open_pole = lone_open_pole(seen) != NO_PHASE
        forget_energy(path.compass)
        supervise(path.vt, seen)
        idle(detector, seen, verdicts, ends_half_cycle)
    elif detector.state == FAULTED:
        follow(detector, seen, verdicts)
    else:
        find_inrush(path.fourier, seen, detector.evidence)
        judge(detector, seen, verdicts, path.notices)
        seen.is_inrush = seen.is_inrush and detector.state == JUDGING


@kernel
def _fast_pass(path: LinePath) -> None:
    """Every odd frame of a disturbance."""
    seen = path.seen
    if seen.since_onset < WINDOW:
        _add_energy(path)
    stage, levels = path.detector.stage, path.detector.evidence.levels
    is_untouched = stage.pair_swing < 4 * levels.unbalance + stage.swing // 4
    if path.detector.state == FAULTED and faulted_poles(stage) & ~seen.open_poles:
        is_untouched = False  # the far end has opened, and left a healthy phase with no current
    seen.is_beside_open_pole = is_untouched and lone_open_pole(seen) != NO_PHASE
    read_promptly(path.fourier, seen.phasors)
    find_direction(path.selector, seen)
    seen.direction = decide(path.compass, seen, path.selector.direction, path.selector.is_sure)
    select_loop(path.selector, seen)
    if seen.age:
        measure_impedance(path.meter, seen)
        run_high_speed(path.high_speed, path.fourier, seen, path.meter.healthy_volts != 0)
        run_in_disturbance(path.elements, seen)
        _combine(path)


@kernel
def _combine(path: LinePath) -> None:
    verdicts = path.recorder.verdicts
    tripped = verdicts.trips
    gather(verdicts, path.elements.all)
    if verdicts.trips & ~tripped and path.seen.age:
        open_event(path.detector, path.seen, verdicts)


def set_up(path: LinePath, config: "LineConfig") -> None:
    line, levels = config["line"], config["detector"]
    fourier.set_up(path.fourier, IA if line["dc_correction"] else PHASES, channel_order(config["acb"]), line["replica"])
    onset.set_up(path.onsets, path.seen, levels["start"])
    poles.set_up(path.poles, levels)
    direction.set_up(path.compass, line["offset"])
    evidence.set_up(path.detector.evidence.levels, levels)
    memory.set_up(path.memory, line["volts"])
    swing.set_up(path.swing, config)
    path.vt.volts, path.vt.no_current = line["volts"] * config["supervise_vt"], levels["no_current"]
    selector.set_up(path.selector, line)
    impedance.set_up(path.meter, config["distance"])
    high_speed.set_up(path.high_speed, config["distance"])
    table.set_up(path.elements, config)
    logic.set_up(path.scheme, config, table.NAMES)
    path.is_directional = any(element.needs_direction for element in path.elements.all)
