"""Gives the kernels and the structs their form for the board.

With machine code, a kernel that only other kernels call lives on inside those, and leaves its module.
"""

import ast
from collections.abc import Iterator
from typing import Literal

from host_sim.errors import InputError
from tools.build import thumb
from tools.build.flatten import Misplaced, Program
from tools.build.flatten.nodes import assign
from tools.build.layout import is_struct
from tools.build.live import Live
from tools.build.pack import pack
from tools.build.thumb.instruction import Unsupported
from tools.build.transform import drop_annotations, is_kernel, kernels_of

Target = Literal["thumb", "viper", "bytecode"]  # the first is what is flashed
STATE, PACKED = "firmware.core.state", "firmware.core.packed"


def rewrite(trees: dict[str, ast.Module], live: Live, target: Target) -> None:
    if target == "bytecode":
        trees.pop(PACKED, None)
        for _, kernel in (found for tree in trees.values() for found in kernels_of(tree)):
            kernel.decorator_list = []
            drop_annotations(kernel)
        return
    trees.pop(STATE, None)
    entries = entry_names(trees, live)
    named = {node.attr for tree in trees.values() for node in _outside_kernels(tree) if isinstance(node, ast.Attribute)}
    for module, tree in trees.items():
        try:
            _rewrite_module(tree, module, live, target, entries, named)
        except Unsupported as error:
            raise InputError(error.where if isinstance(error, Misplaced) else module, str(error)) from None
        _drop_unused_imports(tree)
    if PACKED in trees:
        trees[STATE] = trees.pop(PACKED)


def entry_names(trees: dict[str, ast.Module], live: Live) -> set[str]:
    """The dotted names of the kernels that other code uses, or that no kernel calls."""
    used = set()
    for module, tree in trees.items():
        imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
        homes = {a.asname or a.name: f"{node.module}.{a.name}" for node in imports for a in node.names}
        for node in _outside_kernels(tree):
            if isinstance(node, ast.alias) and node.asname == node.name:
                used.add(homes[node.name])
            if isinstance(node, ast.Name):
                used.add(homes.get(node.id, f"{module}.{node.id}"))
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                used.add(f"{homes.get(node.value.id)}.{node.attr}")
    kernels = ((module, node.name) for module, tree in trees.items() for node in filter(is_kernel, tree.body))
    return {f"{module}.{name}" for module, name in kernels if f"{module}.{name}" in used or not live.calls[name]}


def _outside_kernels(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        if not is_kernel(child):
            yield from _outside_kernels(child)


def _rewrite_module(
    tree: ast.Module, module: str, live: Live, target: Target, entries: set[str], named: set[str]
) -> None:
    tree.body = [node for node in tree.body if not is_kernel(node) or f"{module}.{node.name}" in entries]
    imports = " ".join(ast.unparse(node) for node in tree.body if isinstance(node, ast.ImportFrom))
    for node in list(tree.body):
        if is_kernel(node):
            program = Program(live, getattr(live.module(module), node.name), for_viper=target == "viper")
            (_to_viper if target == "viper" else _to_thumb)(node, program)
            if any(map(is_struct, program.shapes)):
                node.decorator_list.insert(0, ast.Name("Entry"))
        elif isinstance(node, ast.ClassDef) and node.bases and "firmware" in imports:
            if is_struct(kind := getattr(live.module(module), node.name)):
                tree.body[:0] = pack(node, kind, named)
    if any(isinstance(node, ast.Name) and node.id == "Entry" for node in ast.walk(tree)) and module != PACKED:
        tree.body.insert(0, ast.parse(f"from {STATE} import Entry").body[0])


def _drop_unused_imports(tree: ast.Module) -> None:
    """So that a module which only kernels need is never loaded."""
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):
            node.names = [alias for alias in node.names if (alias.asname or alias.name) in used or _is_passed_on(alias)]
    tree.body = [node for node in tree.body if not isinstance(node, ast.ImportFrom) or node.names]


def _is_passed_on(alias: ast.alias) -> bool:
    return alias.name in ("*", alias.asname)


def _to_viper(kernel: ast.FunctionDef, program: Program) -> None:
    (flat,) = program.functions
    kinds = ["int" if shape is None else "ptr" for shape in program.shapes]
    kernel.decorator_list = [ast.Name("micropython.viper")]
    kernel.args.args = [ast.arg(f"a{number}", ast.Name(kind)) for number, kind in enumerate(kinds)]
    kernel.returns = ast.Name("int")
    addresses = [assign(ast.Name(given.arg), ast.Name(f"int(a{k})")) for k, given in enumerate(flat.args.args)]
    kernel.body = [*addresses, *flat.body]
    for node in ast.walk(kernel):
        node.lineno = kernel.lineno  # type: ignore[attr-defined]


def _to_thumb(kernel: ast.FunctionDef, program: Program) -> None:
    """MicroPython's inline assembler wraps the machine code, and converts the arguments and the result."""
    halfwords = ", ".join(map(str, thumb.compile_functions(program.functions)))
    kernel.decorator_list = [ast.Name("micropython.asm_thumb")]
    kernel.args.args = [ast.arg(f"r{number}") for number in range(len(kernel.args.args))]
    kernel.returns = None
    kernel.body = [ast.copy_location(ast.Expr(ast.Name(f"data(2, {halfwords})")), kernel)]
