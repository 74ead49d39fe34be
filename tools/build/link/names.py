"""Shortens the names that nothing outside the firmware can know. MicroPython keeps every distinct name in its heap."""

import ast
import itertools
import keyword
import string
from collections import Counter
from collections.abc import Iterator, Mapping

from tools.build.link.definitions import is_linked
from tools.build.link.scopes import Function, bound_by, owners, parameters
from tools.build.transform import is_name

# A class's body reads globals and members alike, so their short names must differ.
GLOBAL_INITIALS, MEMBER_INITIALS = string.ascii_uppercase[:13], string.ascii_uppercase[13:]


def short_names(initials: str) -> Iterator[str]:
    """Capitals, so that none is a local variable of the source."""
    for length in itertools.count():
        for rest in itertools.product(string.ascii_letters, repeat=length):
            yield from ("_" + first + "".join(rest) for first in initials)


def shorten_members(trees: Mapping[str, ast.Module]) -> None:
    """Rename the firmware's private attributes, and the parameters that no call names."""
    ours = [tree for module, tree in trees.items() if is_linked(module)]
    nodes = [node for tree in ours for node in ast.walk(tree)]
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    kept = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for node in (node for module, tree in trees.items() if not is_linked(module) for node in ast.walk(tree)):
        if isinstance(node, ast.Attribute) and not is_name(node.value, "self"):
            kept.add(node.attr)
        elif isinstance(node, ast.Call) and node.keywords and ast.unparse(node.func).rpartition(".")[2] in defined:
            keywords |= {given.arg for given in node.keywords}
    spare, short = short_names(MEMBER_INITIALS), {}

    def member(name: str) -> str:
        if name.startswith("_") and not name.startswith("__") and name not in kept and name not in short:
            short[name] = next(spare)
        return short.get(name, name)

    for statement in (statement for tree in ours for statement in tree.body):
        scopes = owners(statement)
        _number_parameters(statement, scopes, keywords, 0)
        for name, owner in scopes.items():
            if isinstance(owner, ast.ClassDef):
                name.id = member(name.id)
        for node in ast.walk(statement):
            if isinstance(node, ast.Attribute):
                node.attr = member(node.attr)
            for method in node.body if isinstance(node, ast.ClassDef) else ():
                if isinstance(method, ast.FunctionDef | ast.ClassDef):
                    method.name = member(method.name)


def _number_parameters(
    node: ast.AST, scopes: Mapping[ast.Name, ast.AST | None], keywords: set[str | None], first: int
) -> None:
    if isinstance(node, ast.FunctionDef) and any("micropython" in ast.unparse(d) for d in node.decorator_list):
        return  # the assembler's parameters are registers
    if isinstance(node, Function):
        binders = ast.FunctionDef | ast.ClassDef | ast.alias | ast.ExceptHandler
        fixed = {*bound_by(part for part in ast.walk(node) if isinstance(part, binders) and part is not node), "self"}
        fixed |= {name for part in ast.walk(node) if isinstance(part, ast.Nonlocal) for name in part.names}
        required = node.args.args[: len(node.args.args) - len(node.args.defaults)]
        new = {given.arg: f"_{first + k}" for k, given in enumerate(required) if given.arg not in keywords | fixed}
        for named in parameters(node):
            named.arg = new.get(named.arg, named.arg)
        for name in (name for name, owner in scopes.items() if owner is node):
            name.id = new.get(name.id, name.id)
        first += len(required)
    for child in ast.iter_child_nodes(node):
        _number_parameters(child, scopes, keywords, first)


def commonest_first(body: list[ast.stmt]) -> ast.stmt:
    """A statement that never runs, but mentions the names in order of use, since the first 128 take a byte less.

    A long string that is mentioned as a name is also kept as one, in half the room.
    """
    counts: Counter[str] = Counter()
    for statement in body:
        scopes = owners(statement)
        for node in ast.walk(statement):
            match node:
                case ast.Attribute(attr=name) | ast.arg(name) | ast.Constant(str(name)):
                    counts[name] += 1
                case ast.Name(name) if not scopes.get(node):
                    counts[name] += 1
    names = [name for name, _ in counts.most_common() if name.isidentifier() and not keyword.iskeyword(name)]
    return ast.parse("if not __name__: " + "; ".join(f"__name__.{name}" for name in ["__name__", *names])).body[0]
