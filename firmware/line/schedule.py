"""The line relay's sample path: which kernel runs in which frame.

    every frame    fourier, record
    odd frames     select, impedance and zones in a disturbance, and judge as soon as a zone trips
    even frames    watch, and a quarter of the slow pass:
      0            correct, sequence
      2            sizes, remember
      4            overcurrent, keep
      6            judge, follow or supervise

It is a generator because resuming one costs less than a call, its locals less than attributes, and its place in the
code does the job of a counter.
"""

from firmware.core.frame import IA
from firmware.core.recorder import record
from firmware.line import detector, detector_state, disturbance, impedance, potential, selector
from firmware.line.detector_state import JUDGING
from firmware.line.elements import distance, overcurrent
from firmware.line.view import channel_order
from firmware.measure import fourier, memory, sequence
from firmware.measure.bus import PHASES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from firmware.core.kernel import ptr32
    from firmware.core.recorder import Recorder
    from firmware.core.settings import LineConfig


def start(config: "LineConfig", m: "ptr32", voltage_memory: "ptr32", recorder: "Recorder") -> "Callable[[ptr32], int]":
    """The relay's `step`."""
    schedule = _schedule(config, m, voltage_memory, recorder)
    next(schedule)
    return schedule.send


def _schedule(config: "LineConfig", m: "ptr32", v: "ptr32", recorder: "Recorder") -> "Generator[int, ptr32, None]":
    line = config["line"]
    f = fourier.new_state(IA if line["dc_correction"] else PHASES, channel_order(config["acb"]), line["replica"])
    d = detector_state.new_state(config["detector"])
    p = potential.new_state(line["volts"] * config["supervise_vt"], config["detector"]["no_current"])
    s = selector.new_state(line)
    x = impedance.new_state(config["distance"])
    z = distance.new_state(config["distance"])
    o = overcurrent.new_state(config["overcurrent"])
    r, samples, keep_frame = recorder.state, recorder.samples, record
    slide, watch = fourier.fourier, disturbance.watch
    select, measure, zones = selector.select, impedance.impedance, distance.zones
    correct, components, sizes, remember = fourier.correct, sequence.sequence, sequence.sizes, memory.remember
    time_currents, keep, supervise = overcurrent.overcurrent, disturbance.keep, potential.supervise
    judge, follow = detector.judge, detector.follow
    directional = any(element and element["looks"] for element in config["overcurrent"])

    frame = yield 0
    while True:
        for quarter in range(4):
            slide(f, m, frame)
            stage = watch(d, m)
            if not quarter:
                correct(f, m)
                components(m)
            elif quarter == 1:
                sizes(m)
                remember(v, m)
            elif quarter == 2:
                time_currents(o, m, r)
                keep(d, m, r)
            elif not stage:
                supervise(p, m, r)
            elif stage == JUDGING:
                judge(d, m, r)
            else:
                follow(d, m, r)
            frame = yield keep_frame(r, frame, samples)

            slide(f, m, frame)
            if stage:
                select(m, s)
                measure(x, m)
                if zones(z, m, r):
                    judge(d, m, r)
            elif directional:
                select(m, s)
            frame = yield keep_frame(r, frame, samples)
