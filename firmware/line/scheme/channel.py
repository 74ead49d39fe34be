"""The permissive overreaching scheme's one contact each way: when to send, and when to believe what is received.

An end that has seen a fault behind it neither sends nor believes until the guard has run out, because the current
reverses when a parallel circuit opens at one end first. An end that cannot see a fault ahead, being open or weak,
echoes the signal instead.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.signals import Signals
from firmware.line.terms import ALL_POLES, FAST_PASS, FORWARD, PASS, REVERSE, N, run_down

# In frames.
DEBOUNCE = 6  # two readings of a board's inputs
BEHIND_FOR = N // 4  # longer than the direction wavers as a fault ahead begins
ECHO_DELAY = 2 * N  # this end has by then seen whatever lies behind it
ECHO_FOR = N + N // 2  # shorter than the delay, so an echo is never echoed
ECHO_END = ECHO_DELAY + ECHO_FOR
AFTER_TRIP = 10 * N  # a weak end may see the fault only once this one is open
WARM_UP = 3 * N
MEAN_BITS = 8  # the load is a mean over 64 cycles


class Channel(Struct):
    guard: int = 0  # settings: frames,
    echoes: bool = False
    reach: int = 0  # zone 2's, which covers more behind this end than the far end's does,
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
def follow_load(channel: Channel, signals: Signals) -> None:
    """Every pass. The mean is the same linear filter at both ends, so what only passes through rises at one alone."""
    if channel.frames < WARM_UP:
        channel.frames += PASS
        channel.load = signals.memory.active << MEAN_BITS
    signals.bay.active_rise = signals.memory.active - (channel.load >> MEAN_BITS)
    channel.load += signals.bay.active_rise


@kernel
def follow_channel(channel: Channel, signals: Signals, is_received: bool, sees_ahead: bool, is_on_line: bool) -> None:
    """Every second frame. `is_on_line` says that zone 1 has the fault, which no other fault can put in doubt."""
    bay = signals.bay
    looks_behind = _looks_behind(channel, signals) and not sees_ahead
    channel.behind_for = min(channel.behind_for + FAST_PASS, BEHIND_FOR) if looks_behind else 0
    is_behind = channel.behind_for == BEHIND_FOR
    if is_on_line:
        channel.guarded_for = 0
    elif is_behind and _is_fault(signals):
        channel.guarded_for = channel.guard
    else:
        channel.guarded_for = run_down(channel.guarded_for, FAST_PASS)
    channel.held_for = AFTER_TRIP if bay.tripped and sees_ahead else run_down(channel.held_for, FAST_PASS)
    if channel.guarded_for and bay.closed:
        channel.held_for = 0
    channel.received_for = min(channel.received_for + FAST_PASS, DEBOUNCE) if is_received else 0
    bay.is_permitted = channel.received_for == DEBOUNCE and channel.guarded_for == 0

    # Whatever else could be why the far end sends forbids an echo for as long as it does.
    is_unfit = bay.is_one_pole_out or signals.potential.is_blocking
    if is_behind or bay.active_rise < -channel.faint or is_unfit or sees_ahead or channel.held_for:
        channel.doubted_for = channel.guard
    elif not is_received:
        channel.doubted_for = run_down(channel.doubted_for, FAST_PASS)
    is_due = bay.is_permitted and channel.echoes and _has_nothing_behind(channel, signals)
    channel.echo_wait = min(channel.echo_wait + FAST_PASS, ECHO_END) if is_due else 0
    is_echo = ECHO_DELAY <= channel.echo_wait < ECHO_END
    channel.sends = is_echo or channel.held_for != 0 or (sees_ahead and channel.guarded_for == 0)


@kernel
def _looks_behind(channel: Channel, signals: Signals) -> bool:
    """Beside an open pole the directional element points at the breaker, so a loop must see the fault."""
    if not signals.poles.unfit:
        return signals.direction.of_fault == REVERSE
    loop = signals.impedances[signals.selection.loop]
    return loop.direction == REVERSE and loop.ohms < channel.reach


@kernel
def _is_fault(signals: Signals) -> bool:
    """And not just a step in the load."""
    return signals.now.is_unbalanced or not signals.swing.is_load


@kernel
def _has_nothing_behind(channel: Channel, signals: Signals) -> bool:
    bay, sizes = signals.bay, signals.now.sizes
    if bay.closed == 0 and signals.poles.idle == ALL_POLES:
        return True
    if _is_fault(signals) and signals.direction.of_fault == FORWARD:
        is_unfit = signals.potential.is_blocking or signals.swing.is_blocking or signals.poles.opened != 0
        return not (is_unfit or bay.is_one_pole_out or channel.held_for)
    return channel.doubted_for == 0 and max(sizes.residual, 3 * sizes.i2) < channel.faint
