"""Prints what one pass of the build makes of the Pico's firmware. docs/internals/build.md describes them."""

import argparse
import ast

from tools.build import for_board, read_sources, thumb
from tools.build.constants import Constants
from tools.build.flatten import Program
from tools.build.link import link
from tools.build.live import Live
from tools.build.thumb.allocate import allocate
from tools.build.thumb.instruction import OPPOSITE, Instruction
from tools.build.thumb.lower import lower
from tools.build.transform import simplified, unparsed

OF_KERNELS = "flatten", "lower", "allocate", "encode"
PASSES = "simplify", *OF_KERNELS, "rewrite", "link"


def of_module(stage: str, name: str, sources: dict[str, str]) -> str:
    if stage == "simplify":
        tree = simplified(name, Constants(sources)) if name in sources else None
        text = unparsed(tree) if tree else None
    else:
        texts = for_board(sources) if stage == "rewrite" else link(for_board(sources))
        text = texts.get(name) if name else "\n".join(texts)
    if text is None:
        raise LookupError(f"{name or 'that'} is no module, or none after this pass")
    return text


def of_kernel(stage: str, name: str, sources: dict[str, str]) -> str:
    live, (module, _, function) = Live(sources), name.rpartition(".")
    if not live.kernel(entry := getattr(live.module(module), function, None)):
        raise LookupError(f"{name or 'that'} is no kernel: give its module and function, with dots")
    assert entry
    functions = Program(live, entry, for_viper=False).functions
    if stage == "flatten":
        return unparsed(ast.Module(list(functions), []))
    if stage == "encode":
        return " ".join(f"{halfword:04x}" for halfword in thumb.compile_functions(functions))
    codes = {flat.name: lower(flat) if stage == "lower" else allocate(lower(flat))[0] for flat in functions}
    return "\n".join(line for name, code in codes.items() for line in (f"{name}:", *map(_listed, code)))


def _listed(step: Instruction) -> str:
    is_operand = step.name in ("constant", "argument", "reload", "spill") or step.name in OPPOSITE
    has_value = step.value != 0 or (is_operand and len(step.inputs) < 2)
    operands = [*(f"r{register}" for register in step.inputs), *[f"#{step.value}"] * has_value]
    operands += [step.callee] * bool(step.callee) + [f"L{step.label}"] * (step.label is not None)
    return f"{'' if step.out is None else f'r{step.out} = ':>10}{step.name} {', '.join(operands)}".rstrip()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.build", description=__doc__)
    parser.add_argument("stage", choices=PASSES)
    parser.add_argument("name", nargs="?", default="", help="a module or a kernel; none lists what is left")
    args = parser.parse_args(arguments)
    try:
        print((of_kernel if args.stage in OF_KERNELS else of_module)(args.stage, args.name, read_sources("pico")))
    except (LookupError, ValueError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
