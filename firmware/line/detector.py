"""The fault detector: it makes an event of a disturbance that is a fault, and closes the event at clearing.

DECISION frames into a disturbance the phasors have settled, even after switching with scattered poles, and `judge`
drops it or makes it an event; a trip makes it one at once. `follow` waits for the fault to clear or to evolve.

Only the sizes of phasors are compared over time, so a frequency off nominal, which turns them, does no harm.
"""

from firmware.core.frame import IA, IC
from firmware.core.kernel import kernel, ptr32
from firmware.core.recorder import AGE, EVENT, FLOWING, PICKUPS, TRIPS
from firmware.line.detector_state import (
    ALTERNATE,
    BEFORE,
    BLIND,
    BLOCK,
    BY_LEVEL,
    CALM,
    CALM_FOR,
    CLEAR_FOR,
    DECISION,
    DURING,
    EVOLVED,
    FAULT,
    FAULT_RISE,
    FAULTED,
    GREATEST_SWING,
    GROWN_FOR,
    GROWTH,
    JUDGING,
    LIMIT,
    LOAD_STEP,
    LONGEST,
    MAX_LOAD,
    NO_CURRENT,
    PEAK,
    QUIET,
    STAGE,
    START,
    SWING,
    UNBALANCE,
    UNDER_WAY,
    VOLTS,
    N,
)
from firmware.measure.bus import ACTIVE, DISTURBED, I1, I2, PASS, RESIDUAL, SIZE, V1, V2, VT_FAILED


@kernel
def judge(d: ptr32, m: ptr32, r: ptr32) -> None:
    """Every pass while JUDGING, after the elements."""
    age = m[DISTURBED]
    fault = r[TRIPS] | r[EVENT]
    if age >= DECISION:
        all_flow = 1 if r[FLOWING] == 3 else 0
        was_dead = 1 if d[BEFORE + I1] <= d[NO_CURRENT] else 0
        rise = m[SIZE + I1] - d[BEFORE + I1]
        if m[SIZE + I1] > d[MAX_LOAD] and rise > (d[LOAD_STEP] >> 1):
            fault = 1
        x = m[SIZE + ACTIVE] - d[BEFORE + ACTIVE]  # a fault that cancels an import raises no current
        active = m[SIZE + ACTIVE] if m[SIZE + ACTIVE] > 0 else 0 - m[SIZE + ACTIVE]
        if active < d[NO_CURRENT]:
            x = 0  # but that is the far breaker opening
        if all_flow != 0 and (rise > d[LOAD_STEP] or x > d[LOAD_STEP]):
            # Closing onto a dead line picks up any load at once, so there only the power factor tells.
            if was_dead == 0 or 4 * active < 3 * m[SIZE + I1]:
                fault = 1
        if all_flow != 0 and m[SIZE + V1] < d[BEFORE + V1] - (d[VOLTS] >> 3):
            fault = 1
        if age >= BY_LEVEL and m[SIZE + V1] > d[VOLTS] - (d[VOLTS] >> 3):
            # With no step to go by, a balanced current under a healthy voltage is load, unless large and reactive.
            fault = 1 if m[SIZE + I1] > d[MAX_LOAD] and 3 * active < m[SIZE + I1] else 0

        # Unbalance beyond what was there, and beyond what unequal CTs and loads make of a balanced current.
        x = d[UNBALANCE] + (m[SIZE + I1] >> 5) + (rise >> 3 if rise > 0 else 0)
        if m[SIZE + RESIDUAL] > (d[BEFORE + RESIDUAL] * 5 >> 2) + x or m[SIZE + I2] > d[BEFORE + I2] + x:
            shunt = all_flow  # an open pole unbalances too, but raises no current
            for k in range(IA, IC + 1):
                if m[SIZE + k] > (d[BEFORE + k] * 5 >> 2) + d[UNBALANCE]:
                    shunt = 1
            if was_dead != 0 and m[SIZE + I2] < (m[SIZE + I1] >> 2) and m[SIZE + RESIDUAL] < (m[SIZE + I1] >> 1):
                shunt = 0
            if age >= BY_LEVEL and m[SIZE + V2] < (d[VOLTS] >> 5):
                shunt = 0  # a reversed CT unbalances no voltage
            fault |= shunt
        if age >= BY_LEVEL and (m[SIZE + V2] > m[SIZE + V1] + (d[VOLTS] >> 3) or m[SIZE + I2] > 4 * m[SIZE + I1]):
            fault = 0  # no fault does that: a VT is reversed, or the phases rotate the other way

        if (fault | r[PICKUPS]) == 0:
            d[STAGE] = QUIET
            m[DISTURBED] = 0
            for k in range(2):  # what goes on changing as it has is no new disturbance
                d[LIMIT + k] = d[START] + (d[PEAK + 4 + k] * 5 >> 2)
            for k in range(IA, ACTIVE + 1):
                d[DURING + k] = m[SIZE + k]
                if age >= BY_LEVEL:
                    d[BEFORE + k] = m[SIZE + k]
            return
        fault = 1
        d[STAGE] = FAULTED
        d[CALM_FOR] = d[CLEAR_FOR] = d[GROWN_FOR] = 0
        rise = 0
        for k in range(IA, ACTIVE + 1):
            d[DURING + k] = m[SIZE + k]
            if k <= IC and m[SIZE + k] - d[BEFORE + k] > rise:
                rise = m[SIZE + k] - d[BEFORE + k]
        d[FAULT_RISE] = rise
    if fault != 0 and r[EVENT] == 0:
        r[EVENT] = FAULT | UNDER_WAY if age >= BY_LEVEL else FAULT
        if m[VT_FAILED] != 0:
            r[EVENT] = r[EVENT] | BLIND
        r[AGE] = age - 1


@kernel
def follow(d: ptr32, m: ptr32, r: ptr32) -> None:
    """Every pass while FAULTED, after the elements."""
    rise = d[FAULT_RISE]
    fed = 0 if rise > d[UNBALANCE] else r[FLOWING]  # a faulted phase still carries current
    swing = d[GREATEST_SWING]
    falling = 0
    grown = 0
    for k in range(IA, RESIDUAL + 1):
        size = m[SIZE + k]
        during = d[DURING + k]
        if k != RESIDUAL and size > 4 * during + d[LOAD_STEP]:  # the same phase, but no longer the same fault
            grown = 2
        elif d[SWING + k] < (swing * 3 >> 3 if k != RESIDUAL else swing >> 3):
            if grown == 0 and size > (during * 5 >> 2) + (swing >> 2) + d[UNBALANCE]:
                grown = 2 if k != RESIDUAL else 1
        elif k != RESIDUAL:
            if size > d[NO_CURRENT] + (rise >> 4):
                fed = 1
            if size < during - (during >> 2):  # an opening pole or a saturating CT makes a residual of its own
                falling = 1
    d[GROWN_FOR] = d[GROWN_FOR] + grown * PASS if grown != 0 and falling == 0 else 0
    if d[GROWN_FOR] >= GROWTH:
        r[EVENT] = ((r[EVENT] & (BLIND | ALTERNATE)) ^ ALTERNATE) | EVOLVED | FAULT
        r[AGE] = 12 + (GROWTH >> 1 if grown == 2 else GROWTH)  # the filter takes some 12 frames to show it
        m[DISTURBED] = BLOCK
        d[STAGE] = JUDGING
        return

    # The fault lasts until what it moved has gone two thirds of the way back.
    lasting = grown
    if fed != 0 and m[DISTURBED] < LONGEST:
        least = (swing >> 3) + (rise >> 3) + (d[UNBALANCE] >> 1)
        balanced = 1
        for j in range(2):
            k = I2 if j != 0 else RESIDUAL
            moved = d[DURING + k] - d[BEFORE + k]
            if moved > least:
                balanced = 0
                if 3 * (m[SIZE + k] - d[BEFORE + k]) > moved:
                    lasting = 1
        if balanced != 0:
            moved = 0
            away = 0
            for j in range(2):
                k = ACTIVE if j != 0 else I1
                x = d[DURING + k] - d[BEFORE + k]
                moved += x if x > 0 else 0 - x
                x = m[SIZE + k] - d[BEFORE + k]
                away += x if x > 0 else 0 - x
            if 3 * away > moved + d[UNBALANCE]:
                lasting = 1
            moved = d[BEFORE + V1] - d[DURING + V1]
            if moved > (d[VOLTS] >> 3) and 3 * (d[BEFORE + V1] - m[SIZE + V1]) > moved:
                lasting = 1
    if lasting != 0 or r[PICKUPS] != 0:
        d[CLEAR_FOR] = 0
        return
    d[CLEAR_FOR] = d[CLEAR_FOR] + PASS
    if d[CALM_FOR] >= CALM or d[CLEAR_FOR] >= 2 * N:
        r[EVENT] = 0
        r[AGE] = N + (d[CALM_FOR] if d[CALM_FOR] >= CALM else 2 * N - CALM)  # a change lasts a cycle
        m[DISTURBED] = 0
        d[STAGE] = QUIET
        for k in range(IA, ACTIVE + 1):
            d[BEFORE + k] = d[DURING + k] = m[SIZE + k]
        for k in range(PEAK, PEAK + 6):
            d[k] = 0
