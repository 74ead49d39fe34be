"""When an earth fault that only displaces the neutral began, and which phase it is on. Background only."""

from firmware.core.fixed import PI, ZERO, sum_of_products, turn
from firmware.core.frame import I_RESIDUAL, IA, IB, IC
from firmware.line.events.fault_type import ONE_PHASE
from firmware.line.events.tags import AHEAD, STANDING, STRIKE
from firmware.line.events.view import renamed, view
from firmware.line.terms import N
from firmware.measure.fourier import phasors_before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.capture import Capture
    from firmware.core.recordings import Recording
    from firmware.core.settings import LineConfig

ONSET_SHARE = 12  # of the greatest change of V0 in a cycle
QUIET_SHARE = 3  # of the other pairs' change in current: the healthy pair has less, if the currents tell
SURE_SIGMAS = 5
ISOLATED_LAG = PI // 4  # a fault's resistance turns V0 back by up to a right angle, where there is only capacitance


def describe(recording: "Recording", config: "LineConfig") -> None:
    """Fill in the event, whose tag is EARTH."""
    capture, event, detail = recording.capture, recording.event, recording.detail
    earthing, nominal = config["feeder"]["neutral"]["earthing"], 3 * config["line"]["volts"]
    channels = capture.channels
    shifts = [channels[0][row] + channels[1][row] + channels[2][row] for row in range(capture.rows)]
    is_unseen = max(map(abs, shifts[:N])) > 3 * config["feeder"]["neutral"]["volts"]
    if not is_unseen:
        capture.inception = _onset(shifts, min(capture.inception + N, capture.rows))
    capture.end = max(capture.end, capture.inception)
    event["inception"], event["strikes"], event["evolved"] = (
        capture.start + capture.inception,
        1 + detail // STRIKE,
        False,
    )

    seen, is_deep = view(capture, config["acb"]), 3 * max(map(abs, shifts)) > 2 * nominal
    phase = None if is_unseen else _by_currents(seen)
    if phase is None:
        phase = _lowest(seen, shifts) if is_deep else _by_angle(seen, ISOLATED_LAG if earthing == "isolated" else 0)
    event["fault_type"] = renamed(ONE_PHASE[phase], config["acb"])

    # No current ahead means another feeder, unless the current was too small to measure or only its start would tell.
    has_core_balance = "residual_per_count" in config["scale"]
    summed = (I_RESIDUAL,) if has_core_balance else (IA, IB, IC)
    is_ahead = detail & AHEAD or (not is_unseen and _gave_energy(capture, shifts, summed))
    is_behind = (has_core_balance or is_deep or earthing == "resistance") and not (
        is_unseen and earthing == "compensated"
    )
    event["direction"] = "forward" if is_ahead else "reverse" if is_behind else None
    if detail & STANDING:
        event["clearing"] = None
    recording.warnings += ["began_unseen"] * is_unseen + ["no_direction"] * (event["direction"] is None)
    if is_ahead and "locator" in config:
        recording.warnings.append("single_earth_fault")


def _onset(shifts: "list[int]", last: int) -> int:
    """The first row at which V0 departs from the cycle before, by more than it did at the start."""
    changes = [abs(shifts[row] - shifts[row - N]) for row in range(N, last)]
    if not changes:
        return 0
    least = min(2 * max(changes[: N // 4]), max(changes) // 2) + max(changes) // ONSET_SHARE
    return N + min(at for at, change in enumerate(changes) if change >= least)


def _gave_energy(capture: "Capture", shifts: "list[int]", summed: "tuple[int, ...]") -> bool:
    """Whether the residual, though too small or brief to trip on, shows this feeder charging the network at first.

    A healthy feeder takes energy in, and gives back no more than a CT's error adds to that.
    """
    first, channels = capture.inception, capture.channels
    if first < 2 * N or first + N > capture.rows:
        return False
    changes = [sum(channels[k][row] - channels[k][row - N] for k in summed) for row in range(first - N, first + N)]
    volts, energy, taken = shifts[first : first + N], 0, 0
    for volt, change in zip(volts, changes[N:]):
        energy += volt * change
        taken = max(taken, energy)
    noise = sum_of_products(changes[: N - 2], changes[: N - 2]) // N + 1
    return energy < -taken and energy * energy > SURE_SIGMAS**2 * noise * sum_of_products(volts, volts)


def _by_currents(seen: "Capture") -> "int | None":
    """The charging currents are alike in all phases, so only the fault's own changes the differences between them."""
    first, last = max(seen.inception, N), min(seen.inception + N, seen.rows)
    moved = []
    for phase in range(3):
        one, other = seen.channels[IA + (phase + 1) % 3], seen.channels[IA + (phase + 2) % 3]
        moved.append(sum((one[row] - one[row - N] - other[row] + other[row - N]) ** 2 for row in range(first, last)))
    return moved.index(min(moved)) if QUIET_SHARE**2 * min(moved) < sorted(moved)[1] else None


def _lowest(seen: "Capture", shifts: "list[int]") -> int:
    """The phase that is nearest to earth whenever the neutral moves, which between strikes it does slowly if at all."""
    rows = range(max(seen.inception, 1), min(seen.rows, max(seen.end, seen.inception + N)))
    steps = [(abs(shifts[row] - shifts[row - 1]) >> 7) ** 2 for row in rows]
    sums = [sum(step * (abs(seen.channels[k][row]) >> 7) for row, step in zip(rows, steps)) for k in range(3)]
    return sums.index(min(sums))


def _by_angle(seen: "Capture", lag: int) -> int:
    """Through much resistance the lowest phase may be a healthy one. But V0 sets out against the faulted one's EMF."""
    during = phasors_before(seen.channels, min(seen.inception + N + N // 4, seen.rows), False)[:IA]
    shift = sum(during, ZERO)
    emfs = [phasor - shift.over(3) for phasor in during]
    if seen.inception >= N:
        shift -= sum(phasors_before(seen.channels, seen.inception, False)[:IA], ZERO)
    along = [emf.dot(shift * turn(lag)) for emf in emfs]
    return along.index(min(along))
