"""Starts a disturbance when a current differs from its value a cycle before by more than it lately has."""

from firmware.core.frame import IA, IB, IC
from firmware.core.kernel import kernel, ptr32
from firmware.core.recorder import FLOWING, PICKUPS
from firmware.line.detector_state import (
    BEFORE,
    BLOCK,
    BY_LEVEL,
    CALM_FOR,
    DURING,
    FAULTED,
    FRAMES,
    GREATEST_SWING,
    JUDGING,
    LEVEL_CHECK,
    LIMIT,
    NO_CURRENT,
    PEAK,
    QUIET,
    STAGE,
    START,
    SWING,
    WARM_UP,
    N,
)
from firmware.measure.bus import ACTIVE, AGE_LIMIT, CHANGE, DISTURBED, PASS, PHASE, PROMPT, RESIDUAL, SIZE


@kernel
def watch(d: ptr32, m: ptr32) -> int:
    """Every second frame. Starts a disturbance, keeps its age on the bus, and returns the stage."""
    a = m[CHANGE + IA]
    b = m[CHANGE + IB]
    c = m[CHANGE + IC]
    residual = a + b + c
    if residual < 0:
        residual = 0 - residual
    if a < 0:
        a = 0 - a
    if b < 0:
        b = 0 - b
    if c < 0:
        c = 0 - c
    change = a if a > b else b
    if c > change:
        change = c
    if change > d[PEAK]:
        d[PEAK] = change
    if residual > d[PEAK + 1]:
        d[PEAK + 1] = residual

    if d[STAGE] == QUIET:
        if change > d[LIMIT] or residual > d[LIMIT + 1]:
            d[STAGE] = JUDGING
            m[DISTURBED] = 2
            m[PROMPT] = 1 if d[LIMIT] < 4 * d[START] else 0
        return d[STAGE]
    if m[DISTURBED] < AGE_LIMIT:
        m[DISTURBED] = m[DISTURBED] + 2
    if d[STAGE] == FAULTED:
        if change > d[LIMIT] and change > (d[GREATEST_SWING] >> 3):
            d[CALM_FOR] = 0
        elif d[CALM_FOR] < N:
            d[CALM_FOR] = d[CALM_FOR] + 2
    elif m[DISTURBED] <= BLOCK:  # the first half cycle is full of travelling waves
        d[SWING + IA] = d[SWING + IB] = d[SWING + IC] = d[SWING + RESIDUAL] = d[GREATEST_SWING] = 0
    else:
        if a > d[SWING + IA]:
            d[SWING + IA] = a
        if b > d[SWING + IB]:
            d[SWING + IB] = b
        if c > d[SWING + IC]:
            d[SWING + IC] = c
        if residual > d[SWING + RESIDUAL]:
            d[SWING + RESIDUAL] = residual
        if change > d[GREATEST_SWING]:
            d[GREATEST_SWING] = change
    return d[STAGE]


@kernel
def keep(d: ptr32, m: ptr32, r: ptr32) -> None:
    """Every pass, after the sizes. Counts the phases that carry current, and keeps what has lately been normal."""
    flowing = 0
    for k in range(IA, IC + 1):
        if m[SIZE + k] > d[NO_CURRENT]:
            flowing += 1
    r[FLOWING] = flowing

    frames = d[FRAMES]
    if d[STAGE] != QUIET:
        frames = LEVEL_CHECK
    elif frames < LEVEL_CHECK:
        frames += PASS
        if frames == WARM_UP - PASS:  # until the window was full, every sample was a change
            d[PEAK] = d[PEAK + 1] = 0
        if frames == LEVEL_CHECK:
            d[STAGE] = JUDGING
            m[DISTURBED] = BY_LEVEL
            for k in range(IA, ACTIVE + 1):
                d[BEFORE + k] = 0
    elif r[PICKUPS] != 0:  # a current that crept up
        d[STAGE] = JUDGING
        m[DISTURBED] = 2
        m[PROMPT] = 0
    d[FRAMES] = frames

    if (m[PHASE] & PASS) != 0:  # a block ends
        for k in range(2):
            # The block that has just ended may hold a fault's first samples, so it does not count yet.
            last = d[PEAK + 2 + k] if frames > WARM_UP else d[PEAK + k]
            x = d[PEAK + 4 + k] if frames > WARM_UP and d[PEAK + 4 + k] > last else last
            if d[STAGE] == QUIET and frames >= WARM_UP:
                d[LIMIT + k] = d[START] + (x * 5 >> 2)
            d[PEAK + 4 + k] = last
            d[PEAK + 2 + k] = d[PEAK + k]
            d[PEAK + k] = 0
        if d[STAGE] == QUIET:
            for k in range(IA, ACTIVE + 1):
                d[BEFORE + k] = d[DURING + k]
                d[DURING + k] = m[SIZE + k]
