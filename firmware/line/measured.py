"""The line relay's measured quantities, in peak counts. They depend on nothing that the relay has decided."""

from firmware.core.kernel import kernel
from firmware.core.state import Struct, ints, several
from firmware.line.terms import GROUND_LOOPS, LOOPS
from firmware.measure.fourier import Fourier, Phasors, read_corrected, read_promptly
from firmware.measure.phasor import Phasor, near_size, put, size_of, turn
from firmware.measure.sequence import Sequences, negative_sequence, residual_of, sequences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import LineConfig

LEAK_SHARE = 24  # of I1: what the filter leaks into I2 when it turns by 5 Hz, as in a slip
UNBALANCE_SHARE = 8  # of I1: neither an untransposed line nor unequal CTs make this much I2 or 3 I0 of it
VT_ERROR_SHARE = 50  # of the nominal voltage: what unequal VTs and conductors may leave as V2 or V0
ROOT_3_Q8 = 443


class Levels(Struct):
    """Settings that several functions share. See `firmware.core.settings.DetectorSettings`."""

    has_vts: bool = False
    volts: int = 0
    normal_volts: int = 0  # three quarters of that: no network is run lower. Without VTs, any voltage is normal
    faint_volts: int = 0  # too small to have a usable angle,
    faint_amps: int = 0  # and likewise
    no_current: int = 0
    unbalance: int = 0
    load_step: int = 0
    max_load: int = 0
    charging: int = 0
    weight: int = 0  # Q8 count-ohms, at most 2**13: what a current counts for beside a voltage
    line: Phasor = Phasor()  # the direction of Z1
    compensation: Phasor = Phasor()  # (Z0 / Z1 - 1) / 3, Q10, at most 4 long


class Sizes(Struct):
    residual: int = 0  # 3 I0
    i1: int = 0
    i2: int = 0
    v0: int = 0
    v1: int = 0
    v2: int = 0
    currents: "list[int]" = ints(3)
    voltages: "list[int]" = ints(3)


class Loop(Struct):
    """A voltage, and the current that goes with it. That is a replica, with no DC offset, and shorter than 2**20."""

    volts: int = 0  # their sizes, within 7 %
    amps: int = 0
    voltage: Phasor = Phasor()
    current: Phasor = Phasor()


class Measured(Struct):
    has_unbalance: bool = False  # the currents have more than the filter makes of a balanced set
    is_unbalanced: bool = False  # and more than the line does
    sizes: Sizes = Sizes()
    levels: Levels = Levels()
    voltage: Sequences = Sequences()
    current: Sequences = Sequences()
    negative: Loop = Loop()  # V2 and I2
    zero: Loop = Loop()  # 3 V0 and 3 I0
    phasors: Phasors = Phasors()
    loops: "tuple[Loop, ...]" = several(Loop, LOOPS)  # a ground loop's current has residual compensation


@kernel
def measure_phasors(now: Measured, fourier: Fourier) -> None:
    """Every pass."""
    read_corrected(fourier, now.phasors)
    sequences(now.voltage, now.phasors.voltages)
    sequences(now.current, now.phasors.currents)


@kernel
def measure_sizes(now: Measured) -> None:
    """Every pass, after the phasors."""
    sizes, phasors = now.sizes, now.phasors
    for k in range(3):
        sizes.currents[k] = size_of(phasors.currents[k])
        sizes.voltages[k] = size_of(phasors.voltages[k])
    residual_of(now.zero.voltage, phasors.voltages)
    sizes.residual, sizes.v0 = size_of(phasors.residual), near_size(now.zero.voltage) // 3
    sizes.i1, sizes.i2 = size_of(now.current.positive), size_of(now.current.negative)
    sizes.v1, sizes.v2 = size_of(now.voltage.positive), size_of(now.voltage.negative)
    unbalance = max(sizes.i2, sizes.residual)
    now.is_unbalanced = unbalance > now.levels.faint_amps + sizes.i1 // UNBALANCE_SHARE
    now.has_unbalance = now.is_unbalanced or unbalance > now.levels.unbalance + sizes.i1 // LEAK_SHARE


@kernel
def measure_loops(now: Measured, fourier: Fourier) -> None:
    """Every fast pass."""
    read_promptly(fourier, now.phasors)
    voltages, currents = now.phasors.voltages, now.phasors.replicas
    negative_sequence(now.negative.voltage, voltages)
    negative_sequence(now.negative.current, currents)
    residual_of(now.zero.voltage, voltages)
    residual_of(now.zero.current, currents)
    _size_up(now.negative)
    _size_up(now.zero)
    first, second = 1, 2
    for k in range(3):
        ground, pair = now.loops[k], now.loops[GROUND_LOOPS + k]
        put(ground.voltage, voltages[k].re, voltages[k].im)
        turn(ground.current, now.zero.current, now.levels.compensation)
        put(ground.current, ground.current.re + currents[k].re, ground.current.im + currents[k].im)
        put(pair.voltage, voltages[first].re - voltages[second].re, voltages[first].im - voltages[second].im)
        put(pair.current, currents[first].re - currents[second].re, currents[first].im - currents[second].im)
        _size_up(ground)
        _size_up(pair)
        first, second = second, k


@kernel
def _size_up(loop: Loop) -> None:
    loop.volts, loop.amps = near_size(loop.voltage), near_size(loop.current)


@kernel
def in_loop(volts: int, loop: int) -> int:
    """A phase's voltage as this loop has it."""
    return volts if loop < GROUND_LOOPS else volts * ROOT_3_Q8 >> 8


@kernel
def in_volts(levels: Levels, amps: int) -> int:
    """About the drop that a current, below 2**20, makes along the line."""
    return (amps >> 1) * (levels.weight >> 3) >> 4


@kernel
def copy_sizes(to: Sizes, sizes: Sizes) -> None:
    to.residual, to.i1, to.i2 = sizes.residual, sizes.i1, sizes.i2
    to.v0, to.v1, to.v2 = sizes.v0, sizes.v1, sizes.v2
    for k in range(3):
        to.currents[k], to.voltages[k] = sizes.currents[k], sizes.voltages[k]


def set_up(levels: Levels, config: "LineConfig") -> None:
    line, given = config["line"], config["detector"]
    levels.has_vts = not config["scale"].get("no_vts")
    levels.volts, levels.normal_volts = line["volts"], line["volts"] * 3 // 4 if levels.has_vts else -1
    levels.faint_volts, levels.faint_amps = line["volts"] // VT_ERROR_SHARE, line["least"]
    levels.no_current, levels.unbalance = given["no_current"], given["unbalance"]
    levels.load_step, levels.max_load, levels.charging = given["load_step"], given["max_load"], given.get("charging", 0)
    levels.weight = line["weight"]
    levels.line.re, levels.line.im = line["line"]
    levels.compensation.re, levels.compensation.im = line["residual"]
