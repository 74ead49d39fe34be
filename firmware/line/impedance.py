"""The impedance to the fault along the line's angle, on the loop that the selector chose.

With u the line's direction, M the voltage memory and F a current in phase with the fault's:

    mho            Re(V M*) / Re(u I M*)
    quadrilateral  Im(V F*) / Im(u I F*), with a resistance of Im(V (u I)*) / Im(I (u I)*)

Impedances are Q12 counts of voltage a count of current, and directions are Q10.
"""

from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.core.kernel import kernel, ptr32, words
from firmware.measure import bus
from firmware.measure.bus import ACTIVE, DIRECTION, DISTURBED, FAR, FROM_DEAD, I1, I2, RESIDUAL, SIZE, V1, V2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.settings import DistanceSettings

FULL_WINDOW = SAMPLES_PER_CYCLE + 4
# Between these ages at least (FILLED - age) / 18 of the window, but at most a half, still holds the healthy voltage,
# whatever the fault's angle. Zone 1 discounts six tenths of that, which saves it a sixth of a cycle.
FILLING = 10
HALF_FILLED = 15
FILLED = 23
DISCOUNT_Q10 = 34

# Settings.
LINE_RE = 0  # u
LINE_IM = 1
TILT_RE = 2  # turns F so that the reactance line droops
TILT_IM = 3
QUADRILATERAL = 4  # bit 0 for the ground loops, bit 1 for the phase loops
LEAST = 5  # loop current, counts
VOLTS = 6  # nominal, counts
LOAD_OHMS = 7  # Q8; 0 turns load encroachment off
LOAD_COS = 8  # Q10
MAX_LOAD = 9  # counts
MARGIN = 10  # the error in the voltage's change that zone 1 allows for, Q10: at first,
SETTLED_MARGIN = 11  # and once the transients are over,
SETTLING = 12  # after this many frames
FIRST_REACH = 13

PEAK_CURRENT = 14  # of I1 and I2 together, since the window filled
HEALTHY_VOLTS = 15  # as the disturbance began; 0 if all was not well then, or once the window has filled
STATE_WORDS = 16


@kernel
def impedance(z: ptr32, m: ptr32) -> None:
    """Every second frame of a disturbance, after the selector. Fills the bus's OHMS, SECURE_OHMS and RESISTANCE."""
    m[bus.OHMS] = m[bus.SECURE_OHMS] = FAR
    m[bus.RESISTANCE] = 0
    age = m[DISTURBED]
    both = m[SIZE + I1] + m[SIZE + I2]
    peak = z[PEAK_CURRENT] - (z[PEAK_CURRENT] >> 7)
    if age <= FULL_WINDOW + bus.PASS or both > peak:
        peak = both
    z[PEAK_CURRENT] = peak
    if age <= 2:  # the sizes are still those from before
        volts = m[SIZE + V1]
        half_ohms = (volts << 11) // (both + m[SIZE + RESIDUAL] + 1)
        if 4 * volts < 3 * z[VOLTS] or 16 * m[SIZE + V2] > volts or half_ohms < z[FIRST_REACH]:
            volts = 0
        z[HEALTHY_VOLTS] = volts * m[bus.PROMPT]
    elif age >= FILLED:
        z[HEALTHY_VOLTS] = 0

    direction = m[DIRECTION]
    i_re = m[bus.LOOP_I] if direction >= 0 else 0 - m[bus.LOOP_I]
    i_im = m[bus.LOOP_I + 1] if direction >= 0 else 0 - m[bus.LOOP_I + 1]
    x = i_re if i_re > 0 else 0 - i_re
    y = i_im if i_im > 0 else 0 - i_im
    current = x + (y * 3 >> 3) if x > y else y + (x * 3 >> 3)
    if age == 0 or current <= z[LEAST] or m[bus.VT_FAILED] != 0 or (m[FROM_DEAD] != 0 and age < FULL_WINDOW):
        return
    if z[LOAD_OHMS] != 0 and m[bus.UNBALANCED] == 0 and m[SIZE + V1] > (m[SIZE + I1] >> 2) * z[LOAD_OHMS] >> 6:
        active = m[SIZE + ACTIVE] if m[SIZE + ACTIVE] > 0 else 0 - m[SIZE + ACTIVE]
        if active > m[SIZE + I1] * z[LOAD_COS] >> 10:
            return

    v_re = m[bus.LOOP_V]
    v_im = m[bus.LOOP_V + 1]
    drop_re = (i_re * z[LINE_RE] - i_im * z[LINE_IM]) >> 10
    drop_im = (i_re * z[LINE_IM] + i_im * z[LINE_RE]) >> 10
    voltage = (v_re * m[bus.LOOP_MEMORY] + v_im * m[bus.LOOP_MEMORY + 1]) >> 10
    along = (drop_re * m[bus.LOOP_MEMORY] + drop_im * m[bus.LOOP_MEMORY + 1]) >> 10
    if along <= 0:
        if m[FROM_DEAD] != 0 and direction == 0 and m[SIZE + I1] > z[MAX_LOAD]:
            m[DIRECTION] = 1  # closed onto a fault that leaves no voltage at all: it can only be ahead, and near
            m[bus.OHMS] = m[bus.SECURE_OHMS] = 0
        return

    quarters = 4 if m[bus.LOOP] < 3 else 7  # the loop's voltage over a phase's
    margin = (z[VOLTS] * quarters >> 2) - voltage
    margin = margin * (z[MARGIN] if age < z[SETTLING] else z[SETTLED_MARGIN]) >> 10 if margin > 0 else 0
    if age >= FILLING and age < FILLED:
        unfilled = FILLED - (age if age > HALF_FILLED else HALF_FILLED)
        margin -= (z[HEALTHY_VOLTS] * quarters >> 2) * unfilled * DISCOUNT_Q10 >> 10

    if (z[QUADRILATERAL] & (1 if quarters == 4 else 2)) != 0:
        while current >= 1024:
            current >>= 1
            i_re >>= 1
            i_im >>= 1
        x = (i_re * z[LINE_RE] - i_im * z[LINE_IM]) >> 10
        y = (i_re * z[LINE_IM] + i_im * z[LINE_RE]) >> 10
        across = ((drop_re * x + drop_im * y) >> 10) * (z[LINE_IM] >> 2) >> 8
        resistive = (v_re * y - v_im * x) >> 10

        f_re = m[bus.LOOP_FAULT] * direction
        f_im = m[bus.LOOP_FAULT + 1] * direction
        size = (f_re if f_re > 0 else 0 - f_re) + (f_im if f_im > 0 else 0 - f_im)
        while size >= 1024:
            size >>= 1
            f_re >>= 1
            f_im >>= 1
        x = (f_re * z[TILT_RE] - f_im * z[TILT_IM]) >> 10
        y = (f_re * z[TILT_IM] + f_im * z[TILT_RE]) >> 10
        voltage = (v_im * x - v_re * y) >> 10
        along = (drop_im * x - drop_re * y) >> 10
        if along <= 0 or across <= 0 or age < FULL_WINDOW:  # the reactance of a window that is part load means nothing
            return
        m[bus.RESISTANCE] = ((resistive if resistive > 0 else 0 - resistive) << 12) // across

    m[bus.OHMS] = (voltage << 12) // along if voltage > 0 else 0
    if both >= peak - (peak >> 3):  # else a pole is opening, and the window holds two states
        voltage += margin
        m[bus.SECURE_OHMS] = (voltage << 12) // along if voltage > 0 else 0


def new_state(config: "DistanceSettings") -> ptr32:
    z = words(STATE_WORDS)
    z[LINE_RE], z[LINE_IM] = config["line"]
    z[TILT_RE], z[TILT_IM] = config["tilt"]
    z[QUADRILATERAL] = config["ground_quadrilateral"] + 2 * config["phase_quadrilateral"]
    z[LEAST], z[VOLTS], z[MAX_LOAD] = config["least"], config["volts"], config["max_load"]
    z[LOAD_OHMS], z[LOAD_COS] = config["load_ohms"], config["load_cos"]
    z[MARGIN], z[SETTLED_MARGIN], z[SETTLING] = config["margins"]
    z[FIRST_REACH] = config["zones"][0]["reach"]
    return z
