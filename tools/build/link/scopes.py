"""Finds the scope that each name in a statement belongs to."""

import ast
from collections.abc import Iterable, Iterator

Function = ast.FunctionDef | ast.Lambda
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_Scopes = dict[str, ast.AST]  # by name, the function, class or comprehension that binds it


def bound_by(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that these statements bind in their own scope."""
    for node in nodes:
        match node:
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store() | ast.Del()):
                yield name
            case ast.alias(name, given):
                yield given or name.partition(".")[0]
            case ast.ExceptHandler(_, str(name), body):
                yield from (name, *bound_by(body))
            case ast.comprehension() | ast.Lambda():
                pass
            case _:
                yield from bound_by(ast.iter_child_nodes(node))


def parameters(function: Function) -> list[ast.arg]:
    return [node for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg)]


def owners(statement: ast.stmt) -> dict[ast.Name, ast.AST | None]:
    """For each use of a name in a module's statement, what binds it. None stands for the module, or the builtins."""
    return dict(_uses(statement, {}, {}))


def _uses(node: ast.AST, visible: _Scopes, inherited: _Scopes) -> Iterator[tuple[ast.Name, ast.AST | None]]:
    """A function inherits every visible name but those of a class."""
    outside: list[ast.AST] = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Name):
        yield node, visible.get(node.id)
    elif isinstance(node, ast.ClassDef):
        outside = [part for part in outside if part not in node.body]
        members: _Scopes = {}
        for member in node.body:
            own = dict.fromkeys(bound_by([member]), node)
            for name, owner in _uses(member, inherited | members, inherited):  # `x = x` reads the outer one
                yield name, owner or (node if name.id in own and isinstance(name.ctx, ast.Store) else None)
            members |= own
    elif isinstance(node, Function | _Comprehension):
        inside, names = _inside(node)
        outside = [node.generators[0].iter] if isinstance(node, _Comprehension) else outside
        scopes = inherited | dict.fromkeys(names, node)
        for part in inside:
            yield from _uses(part, scopes, scopes)
        outside = [part for part in outside if part not in inside]
    for part in outside:
        yield from _uses(part, visible, inherited)


def _inside(node: Function | _Comprehension) -> tuple[list[ast.AST], set[str]]:
    """The parts that run in the node's own scope, and the names that they bind there."""
    if isinstance(node, _Comprehension):
        first = node.generators[0]
        parts = [part for part in ast.iter_child_nodes(node) if part is not first]
        return [*parts, first.target, *first.ifs], set(bound_by(loop.target for loop in node.generators))
    body: list[ast.AST] = [*node.body] if isinstance(node.body, list) else [node.body]
    outer = {name for part in ast.walk(node) if isinstance(part, ast.Global) for name in part.names}
    outer |= {name for part in body if isinstance(part, ast.Nonlocal) for name in part.names}
    return body, {*bound_by(body), *(parameter.arg for parameter in parameters(node))} - outer
