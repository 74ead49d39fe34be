"""The permissive overreaching scheme's one contact each way: when to send, and when to believe what is received.

An end that has seen a fault behind it neither sends nor believes until the guard has run out, because the current
reverses when a parallel circuit opens at one end first. An end that cannot see a fault ahead, being open or weak,
echoes the signal instead.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.seen import FAST_PASS, FORWARD, PASS, REVERSE, N, Seen

# In frames.
DEBOUNCE = 6  # two readings of a board's inputs
BEHIND_FOR = N // 4
ECHO_DELAY = 2 * N  # the detector has judged by then what this end sees
ECHO_FOR = N + N // 2  # shorter than the delay, so an echo is never echoed
ECHO_END = ECHO_DELAY + ECHO_FOR
AFTER_TRIP = 10 * N  # a weak end may see the fault only once this one is open
WARM_UP = 3 * N
MEAN_BITS = 8  # the load is a mean over 64 cycles


class Channel(Struct):
    guard: int = 0  # settings: frames,
    echoes: bool = False
    faint: int = 0  # and a current too small to have made the far end send

    frames: int = 0  # since the start, held at WARM_UP
    load: int = 0  # the mean active current, Q8
    received_for: int = 0
    behind_for: int = 0
    guarded_for: int = 0  # these count down
    doubted_for: int = 0
    held_for: int = 0
    echo_wait: int = 0  # frames for which an echo has been due, held at ECHO_END
    sends: bool = False


@kernel
def follow_load(channel: Channel, seen: Seen) -> None:
    """Every pass. The mean is the same linear filter at both ends, so what only passes through rises at one alone."""
    if channel.frames < WARM_UP:
        channel.frames += PASS
        channel.load = seen.sizes.active << MEAN_BITS
    seen.bay.active_rise = seen.sizes.active - (channel.load >> MEAN_BITS)
    channel.load += seen.bay.active_rise


@kernel
def follow_channel(channel: Channel, seen: Seen, is_received: bool, sees_ahead: bool) -> None:
    """Every second frame."""
    bay = seen.bay
    looks_behind = seen.age != 0 and seen.direction == REVERSE and not seen.is_beside_open_pole
    channel.behind_for = min(channel.behind_for + FAST_PASS, BEHIND_FOR) if looks_behind else 0
    is_behind = channel.behind_for == BEHIND_FOR
    is_fault = bay.in_fault or seen.is_unbalanced  # or else it may only be the load's direction
    channel.guarded_for = channel.guard if is_behind and is_fault else _run_down(channel.guarded_for)
    channel.held_for = AFTER_TRIP if bay.tripped and sees_ahead else _run_down(channel.held_for)
    if channel.guarded_for and bay.closed:
        channel.held_for = 0
    channel.received_for = min(channel.received_for + FAST_PASS, DEBOUNCE) if is_received else 0
    bay.is_permitted = channel.received_for == DEBOUNCE and channel.guarded_for == 0

    # What passed through to a fault behind forbids an echo while the far end sends, unless the detector follows it.
    is_unfit = bay.is_one_pole_out or seen.vt_failed
    if is_behind or bay.active_rise < -channel.faint or is_unfit or sees_ahead or channel.held_for:
        channel.doubted_for = channel.guard
    elif bay.in_fault or not is_received:
        channel.doubted_for = _run_down(channel.doubted_for)
    bay.is_invited = bay.is_permitted and channel.doubted_for == 0
    is_due = bay.is_permitted and channel.echoes and _has_nothing_behind(channel, seen)
    channel.echo_wait = min(channel.echo_wait + FAST_PASS, ECHO_END) if is_due else 0
    is_echo = ECHO_DELAY <= channel.echo_wait < ECHO_END
    channel.sends = is_echo or channel.held_for != 0 or (sees_ahead and channel.guarded_for == 0)


@kernel
def _run_down(frames: int) -> int:
    return frames - FAST_PASS if frames > FAST_PASS else 0


@kernel
def _has_nothing_behind(channel: Channel, seen: Seen) -> bool:
    if seen.bay.closed == 0 and seen.flowing == 0:
        return True
    is_fault = seen.has_unbalance or seen.bay.in_fault
    if is_fault and seen.direction == FORWARD and not (seen.vt_failed or seen.bay.is_one_pole_out or channel.held_for):
        return True
    return seen.bay.is_invited and max(seen.sizes.residual, 3 * seen.sizes.i2) < channel.faint
