"""The form that a kernel has between the syntax tree and machine code."""

from typing import NamedTuple


class Instruction(NamedTuple):
    """`out = name(*inputs, value)`. Registers and labels are numbers. No instruction relies on another's flags.

    argument, reload    out = argument, or stack slot, number `value`
    spill               stack slot `value` = inputs[0]
    constant, move      out = value; out = inputs[0]
    add, sub, mul, and, or, xor, shl, sar, shr, div
                        the second operand is inputs[1], or else `value`; div rounds down
    neg, not, sxth, uxth
    load1, load2, load4 out = the unsigned bytes at inputs[0] + (inputs[1], or else `value`)
    store1, store2, store4
                        likewise, of inputs[-1]
    label, jump         `label` is here; go there
    eq, ne, lt, ge, gt, le
                        go to `label` if inputs[0] compares so with inputs[1], or else `value`
    call                out = the function `callee` of the inputs. For it and for div, `allocate` makes `value` the
                        mask of the registers that must survive
    return              leave with inputs[0]
    """

    name: str
    out: int | None = None
    inputs: tuple[int, ...] = ()
    value: int = 0
    label: int | None = None
    weight: int = 1  # how often it is likely to run
    callee: str = ""


MOST_ARGUMENTS = 4
OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}


class Unsupported(ValueError):
    """A kernel breaks the rules of `firmware.core.kernel`."""
