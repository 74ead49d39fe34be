"""The far end's capture, and the choice among the methods that use it."""

from firmware.core.capture import Capture
from firmware.core.fixed import ONE, Complex, div, mul
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.locate.ends import Verdict, refusal
from firmware.locate.line import line_of
from firmware.locate.loop import Loop, positive
from firmware.locate.terminal import NOTHING, SHORT_FAULT, SHORTEST_FAULT, Terminal, observe, observe_load
from firmware.locate.two_ended import synchronise, two_ended
from firmware.locate.window import steady_rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LocatorSettings, TerminalSettings

_SAME_FREQUENCY = ONE // 250
_STEADY = 400  # a phasor is steady if its standard deviation is under its change over this
_SWINGING = 100  # in a swing the load changes in half a cycle by more than itself over this
_SWINGING_ROWS = 2 * SAMPLES_PER_CYCLE + 4
_ABOUT_THE_LOAD = ("frequency", "voltage", "load", "polarity")


class Remote:
    """The far end's capture. `volts` and `amps` (Q24) are the local counts that one of its counts is worth."""

    def __init__(self, capture: Capture, volts: int, amps: int, has_parallel: bool) -> None:
        # A weak end may think the fault over too soon. The local end knows better, so `end` is not passed on.
        self.capture = Capture(capture.channels, capture.start, capture.inception, capture.rows, capture.spliced)
        self.volts = volts
        self.amps = amps
        self.has_parallel = has_parallel

    def observe(self, loop: Loop, steady: "tuple[int, int] | None", config: "LocatorSettings") -> Terminal:
        """In the local end's counts. Without steady rows, only the load is measured."""
        own: "TerminalSettings" = {
            "limiter": None,
            "mutual": config["mutual"],
            "nominal_voltage": div(config["nominal_voltage"], self.volts),
            "corrections": config.get("remote_corrections", []),
            "speed": config.get("speed", 0),
        }
        far = observe(self.capture, loop, steady, own) if steady else observe_load(self.capture, own)
        volts, amps = Complex(self.volts), Complex(self.amps)
        if far.before is not NOTHING:
            far.before = far.before.times(volts, amps)
        far.during = far.during.times(volts, amps)
        far.voltage_noise, far.current_noise = mul(far.voltage_noise, self.volts), mul(far.current_noise, self.amps)
        return far


def both_ends(
    capture: Capture, near: Terminal, steady: "tuple[int, int]", remote: Remote, loop: Loop, config: "LocatorSettings"
) -> "tuple[Terminal, Terminal, int] | None":
    """Both terminals over as many steady rows as each has, and that number; None if it is too few.

    `near` was observed over the `steady` rows.
    """
    far_start, far_last = steady_rows(
        remote.capture, loop.phases, bool(config["bank"]), config.get("prefiltered", False)
    )
    count = min(far_last - far_start, steady[1] - steady[0])
    if count < SHORTEST_FAULT:
        return None
    if count < steady[1] - steady[0]:
        near = observe(capture, loop, (steady[0], steady[0] + count), config)
    return near, remote.observe(loop, (far_start, far_start + count), config), count


def with_remote(
    capture: Capture,
    near: "Terminal | None",
    steady: "tuple[int, int]",
    remote: Remote,
    loop: Loop,
    config: "LocatorSettings",
) -> Verdict:
    """`near` is None when the fault has no phasors at this end."""
    if "speed" not in config and (speed := _speed_in_a_swing(capture, config)):
        # Each bus has a frequency of its own. The line's equations still hold, if both ends are fitted alike.
        config = config.copy()
        config["speed"] = speed
        rows = min(capture.inception, remote.capture.inception, _SWINGING_ROWS)
        steady = steady[0] + rows - capture.inception, steady[1] + rows - capture.inception
        capture = _with_healthy_rows(capture, rows)
        remote = Remote(_with_healthy_rows(remote.capture, rows), remote.volts, remote.amps, remote.has_parallel)
        near = near and observe(capture, loop, steady, config)
    found = near and both_ends(capture, near, steady, remote, loop, config)
    near, far, count = found or (observe_load(capture, config), remote.observe(loop, None, config), 0)
    loaded = near.before is not NOTHING and far.before is not NOTHING
    if loaded and abs(near.speed - far.speed) > _SAME_FREQUENCY:
        return refusal("frequency", abs(near.speed - far.speed), ONE)
    verdict = _by_phasors(near, far, loop, config, remote.has_parallel) if found else Verdict(warning="remote_unused")
    is_steady = not verdict.mismatch and count >= SHORT_FAULT and _is_steady(near, loop) and _is_steady(far, loop)
    is_tapped = (
        "taps" in config or "tapped" in verdict.warnings
    )  # the samples are carried on the line's series part alone
    if not (is_steady or config["bank"] or is_tapped or verdict.mismatch in _ABOUT_THE_LOAD):
        sync, refused = synchronise(line_of(config, near.speed, False), near, far, loop) if loaded else (None, None)
        verdict = _better(verdict, refused or _by_samples(capture, near, remote, sync, loop, config), loaded)
    if far.saturated and "through_current" not in verdict.warnings:
        verdict.warnings.append("remote_ct_saturation")
        verdict.far_end_distorted = not near.saturated
    return verdict


def _speed_in_a_swing(capture: Capture, config: "LocatorSettings") -> int:
    """This end's frequency if the load's admittance was changing before the fault, and otherwise zero."""
    earlier = Capture(capture.channels, capture.start, capture.inception - SAMPLES_PER_CYCLE, capture.end)
    now, then = observe_load(capture, config), observe_load(earlier, config)
    voltage, current = positive(now.before.voltage), positive(now.before.current)
    expected = positive(then.before.current) * voltage // positive(then.before.voltage)
    is_swinging = then.before is not NOTHING and abs(current - expected) > abs(current) // _SWINGING + 2 * ONE
    return now.speed if is_swinging else 0


def _with_healthy_rows(capture: Capture, rows: int) -> Capture:
    first = capture.inception - rows
    channels = [channel[first:] for channel in capture.channels]
    return Capture(channels, capture.start + first, rows, capture.end - first, capture.spliced)


def _by_phasors(near: Terminal, far: Terminal, loop: Loop, config: "LocatorSettings", has_parallel: bool) -> Verdict:
    if not config["bank"]:
        return two_ended(near, far, loop, config)
    from firmware.locate.series import series_compensated

    return series_compensated(near, far, loop, config, has_parallel)


def _by_samples(
    capture: Capture, near: Terminal, remote: Remote, sync: "Complex | None", loop: Loop, config: "LocatorSettings"
) -> Verdict:
    from firmware.locate.time_domain import time_domain

    return time_domain((capture, remote.capture), (remote.volts, remote.amps), sync, near.speed, loop, config)


def _is_steady(end: Terminal, loop: Loop) -> bool:
    """A saturated CT distorts the samples more than it does a phasor, which can be fitted to the good ones."""
    return end.saturated or _STEADY * end.current_noise < end.rise(loop)


def _better(by_phasors: Verdict, by_samples: Verdict, loaded: bool) -> Verdict:
    """Of two verdicts on an unsteady fault: the narrower, with half of their difference added to its range.

    With no load to align the clocks by, the samples can trade their offset for distance, so they only overrule.
    """
    one, other = by_phasors.answer, by_samples.answer
    if not one:
        decided = other or by_samples.mismatch or "through_current" in by_samples.warnings
        return by_samples if decided and "through_current" not in by_phasors.warnings else by_phasors
    if not other:
        return by_phasors
    keeps_phasors = (one.width < other.width or not loaded) and one.low < other.high and other.low < one.high
    verdict, answer, rival = (by_phasors, one, other) if keeps_phasors else (by_samples, other, one)
    answer.widen(abs(one.distance - other.distance) >> 1, "disagreement")
    verdict.rival, verdict.reactance_error = rival, by_phasors.reactance_error
    return verdict
