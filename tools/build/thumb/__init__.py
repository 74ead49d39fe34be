"""Compiles flat kernels (see `tools.build.flatten`) to ARMv6-M machine code.

Viper keeps two variables in registers and spends eleven cycles on a branch. This back end takes the same kernels, gives
the same integers, and uses all eight registers: `lower` makes instructions on any number of virtual registers,
`allocate` fits those into the real ones, and `encode` turns them into halfwords.
"""

import ast

from tools.build.thumb.allocate import allocate
from tools.build.thumb.encode import Routine, encode
from tools.build.thumb.lower import lower


def compile_functions(functions: list[ast.FunctionDef]) -> list[int]:
    """The body of an `asm_thumb` function that runs the first: arguments in r0 to r3, and the result in r0."""
    return encode([Routine(f.name, *allocate(lower(f)), len(f.args.args)) for f in functions])
