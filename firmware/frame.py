"""`firmware.core.frame`, under the name by which a board's drivers may import it too."""

from firmware.core.frame import (  # noqa: F401
    CHANNELS,
    FRAME_CHANNELS,
    FULL_SCALE,
    IA,
    IA2,
    IB,
    IB2,
    IC,
    IC2,
    IN_PARALLEL,
    SAMPLES_PER_CYCLE,
    VA,
    VB,
    VC,
)
