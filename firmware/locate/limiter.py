"""The voltage across a resistive superconducting limiter that lies between the relay's transformers and the line."""

from firmware.core.frame import FULL_SCALE
from firmware.core.kernel import kernel, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def remove_drop(voltage: "array[int]", current: "array[int]", table: "array[int]") -> None:
    """Take from each sample of voltage the drop for that of current, on straight lines between the table's pairs.

    The table holds current and voltage in turn. It starts at zero, its currents rise to beyond full scale, and its
    voltages stay within full scale.
    """
    _subtract(voltage, current, table, len(current))


@kernel
def _subtract(voltage: ptr32, current: ptr32, table: ptr32, count: int) -> None:
    for k in range(count):
        size = current[k]
        if size < 0:
            size = 0 - size
        at = 0
        while table[at + 2] <= size:
            at += 2
        run = table[at + 2] - table[at]
        volts = table[at + 1] + ((size - table[at]) * (table[at + 3] - table[at + 1]) + (run >> 1)) // run
        volts = voltage[k] - volts if current[k] > 0 else voltage[k] + volts
        voltage[k] = max(0 - FULL_SCALE, min(volts, FULL_SCALE))
