"""The polarising voltage, a memory of V1 that turns with the system, and the system's frequency.

As a rule the memory is V1 itself. Where a disturbance has pulled V1 down it follows with a time constant of four
cycles, and where V1 has collapsed it runs on at the frequency measured before, for at most HOLD_FRAMES.
"""

from firmware.core.kernel import kernel
from firmware.core.state import Struct
from firmware.line.measured import Measured
from firmware.line.terms import PASS, N
from firmware.measure.phasor import UNIT_BITS, Phasor, cross, dot, near_size, put

HOLD_FRAMES = 120 * N
RECENT = 10 * N  # after a disturbance: a low V1 that is older belongs to a swing, which the memory must keep up with
SETTLED = 2 * N  # after one, until V1 turns only with the frequency
FOLLOW_BITS = 4  # it closes a sixteenth of the gap in a pass
FINE_BITS = 8
TURN_Q14 = 102944  # 2 pi
LIVE_SHARE = 10  # of the nominal voltage: below this an arc's voltage or a CVT's transient sets the angle
LEAST_LIVE = 256  # counts
SHORTEST = 64  # counts: a memory that has faded to this has no direction


class Memory(Struct):
    # Outputs.
    is_valid: bool = False
    active: int = 0  # the part of I1 that is in phase with it, signed
    direction: Phasor = Phasor()  # 0 unless it is valid

    held: int = 0  # frames for which it has run on
    slip: int = 0  # how far the phasors turn in a cycle, Q14 radians, within 0.5: 8 % of the nominal frequency
    latest_slip: int = 0  # adopted a cycle later, once it is sure that no fault had begun
    cycles: int = 0  # for which V1 has been live and undisturbed, held at 3
    volts: Phasor = Phasor()  # Q8 counts
    last: Phasor = Phasor()  # V1 a cycle ago, halved


@kernel
def remember(memory: Memory, now: Measured, age: int, is_open: bool, is_closing: bool, starts_cycle: bool) -> None:
    """Every pass, after the sizes. `age` is the disturbance's. What an open line showed is not worth remembering."""
    v1, direction = now.voltage.positive, memory.direction
    is_live = now.sizes.v1 >= max(LEAST_LIVE, now.levels.volts // LIVE_SHARE)
    if not is_live or age < SETTLED or is_open:
        memory.cycles = 0
    elif starts_cycle:
        put(direction, v1.re, v1.im)
        _measure_slip(memory, direction)
    is_dipped = now.sizes.v1 < now.levels.normal_volts and age < RECENT and not (is_open or is_closing)
    if is_live and not (is_dipped and memory.is_valid):
        put(memory.volts, v1.re << FINE_BITS, v1.im << FINE_BITS)
        memory.is_valid, memory.held = True, 0
    elif memory.is_valid:
        _run_on(memory, v1, is_live)
        memory.is_valid = memory.held < HOLD_FRAMES and not is_open
    put(direction, memory.volts.re >> FINE_BITS, memory.volts.im >> FINE_BITS)
    _to_direction(direction, memory.is_valid)
    memory.active = dot(now.current.positive, direction) >> UNIT_BITS


@kernel
def _measure_slip(memory: Memory, v1: Phasor) -> None:
    put(v1, v1.re >> 1, v1.im >> 1)
    along, across = dot(v1, memory.last) >> 6, cross(v1, memory.last) >> 6
    put(memory.last, v1.re, v1.im)
    if memory.cycles > 0 and abs(across) < along >> 1:
        slip = _small_angle(abs(across), along)
        slip = slip if across > 0 else -slip
        memory.slip = memory.latest_slip if memory.cycles > 1 else slip
        memory.latest_slip = slip
    memory.cycles = min(memory.cycles + 1, 3)


@kernel
def _small_angle(across: int, along: int) -> int:
    """In Q14 radians: the tangent, and two more terms of the series."""
    while across >= 0x10000:
        across >>= 1
        along >>= 1
    tangent = (across << 14) // along
    square = tangent * tangent >> 14
    return tangent - (tangent * (square * (5461 - (square * 2800 >> 14)) >> 14) >> 14)


@kernel
def _run_on(memory: Memory, v1: Phasor, is_live: bool) -> None:
    volts = memory.volts
    volts.re -= ((volts.im >> FINE_BITS) * memory.slip + 128) >> 8  # Q14 a cycle is Q16 a pass
    volts.im += ((volts.re >> FINE_BITS) * memory.slip + 128) >> 8  # from the new real part: the length is kept
    if is_live:
        volts.re += ((v1.re << FINE_BITS) - volts.re) >> FOLLOW_BITS
        volts.im += ((v1.im << FINE_BITS) - volts.im) >> FOLLOW_BITS
        memory.held = 0
    else:
        memory.held += PASS


@kernel
def _to_direction(volts: Phasor, is_valid: bool) -> None:
    """Only ratios of projections on the memory are used, so its length need be right to a few per cent only."""
    size = near_size(volts)
    inverse = (1 << 28) // size if is_valid and size > SHORTEST else 0
    put(volts, volts.re * inverse >> (28 - UNIT_BITS), volts.im * inverse >> (28 - UNIT_BITS))


def frequency_mhz(memory: Memory, nominal_hz: int) -> "int | None":
    """The frequency over the last whole cycle, or None in a disturbance or without voltage."""
    if memory.cycles < 2:
        return None
    return 1000 * nominal_hz + (1000 * nominal_hz * memory.latest_slip + TURN_Q14 // 2) // TURN_Q14
