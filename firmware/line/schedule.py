"""The line relay's sample path. Its work is spread over a pass of eight frames, so that none is much the longest."""

from firmware.core.frame import IA
from firmware.core.kernel import kernel, ptr16, ptr32
from firmware.core.sample_path import Path, take
from firmware.core.trip import gather
from firmware.line import disturbance, impedance, memory, selector
from firmware.line.detector import follow, judge
from firmware.line.disturbance import JUDGING, QUIET, Detector, keep, watch
from firmware.line.elements import table
from firmware.line.elements.table import Elements, run_every_pass, run_in_disturbance
from firmware.line.impedance import Ohmmeter, measure_impedance
from firmware.line.memory import Memory, remember
from firmware.line.potential import Supervision, supervise
from firmware.line.seen import PASS, Seen, measure_sizes
from firmware.line.selector import Selector, select
from firmware.line.view import channel_order
from firmware.measure import fourier
from firmware.measure.fourier import PHASES, Fourier, read_corrected, read_promptly, slide
from firmware.measure.sequence import sequences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig


class LinePath(Path):
    is_directional: bool = False  # an element needs the direction at all times
    is_disturbed: bool = False  # as the last even frame began
    seen: Seen = Seen()
    fourier: Fourier = Fourier()
    detector: Detector = Detector()
    memory: Memory = Memory()
    vt: Supervision = Supervision()
    selector: Selector = Selector()
    meter: Ohmmeter = Ohmmeter()
    elements: Elements = Elements()

    @kernel
    def protect(self, frame: ptr32) -> int:
        slide(self.fourier, frame)
        if not self.fourier.phase & 1:
            watch(self.detector, self.fourier, self.seen)
            self.is_disturbed = self.detector.stage != QUIET
            _slow_pass(self, self.fourier.phase)
        elif self.is_disturbed or self.is_directional:
            _fast_pass(self)
        return 0


@kernel
def entry(path: LinePath, frame: ptr32, samples: ptr16, ring: ptr16) -> int:
    return take(path, frame, samples, ring)


@kernel
def _slow_pass(path: LinePath, phase: int) -> None:
    """A quarter of it."""
    seen, verdicts = path.seen, path.recorder.verdicts
    quarter = phase % PASS // 2
    if quarter == 0:
        read_corrected(path.fourier, seen.phasors)
        sequences(seen.voltage, seen.phasors.voltages)
        sequences(seen.current, seen.phasors.currents)
    elif quarter == 1:
        measure_sizes(seen)
        remember(path.memory, seen, phase < PASS)
    elif quarter == 2:
        run_every_pass(path.elements, seen)
        gather(verdicts, path.elements.all)
        keep(path.detector, seen, verdicts.pickups != 0, phase & PASS != 0)
        verdicts.flowing = seen.flowing != 0
    elif path.detector.stage == QUIET:
        supervise(path.vt, seen)
    elif path.detector.stage == JUDGING:
        judge(path.detector, seen, verdicts)
    else:
        follow(path.detector, seen, verdicts)


@kernel
def _fast_pass(path: LinePath) -> None:
    seen, verdicts = path.seen, path.recorder.verdicts
    read_promptly(path.fourier, seen.phasors)
    select(path.selector, seen)
    if path.is_disturbed:
        measure_impedance(path.meter, seen)
        run_in_disturbance(path.elements, seen)
        gather(verdicts, path.elements.all)
        if verdicts.trips and not verdicts.event and seen.age:
            judge(path.detector, seen, verdicts)  # a trip opens its event in the same frame


def set_up(path: LinePath, config: "LineConfig") -> None:
    line = config["line"]
    fourier.set_up(path.fourier, IA if line["dc_correction"] else PHASES, channel_order(config["acb"]), line["replica"])
    disturbance.set_up(path.detector, config["detector"])
    memory.set_up(path.memory, line["volts"])
    path.vt.volts, path.vt.no_current = line["volts"] * config["supervise_vt"], config["detector"]["no_current"]
    selector.set_up(path.selector, line)
    impedance.set_up(path.meter, config["distance"])
    table.set_up(path.elements, config)
    path.is_directional = any(element.needs_direction for element in path.elements.all)
