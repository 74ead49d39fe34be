"""Simplifies one module for the board: constants folded, typing dropped. Printing it keeps its line numbers."""

import ast
import copy
from collections.abc import Iterator
from typing import TypeGuard

from tools.build.constants import SMALL_INTS, Constants, bound_names

_MARKERS = {
    "kernel",
    "ptr8",
    "ptr16",
    "ptr32",
}  # these mean something to the build alone


def _is_int(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) is int


def is_name(node: ast.AST | None, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def is_kernel(node: ast.AST) -> TypeGuard[ast.FunctionDef]:
    return isinstance(node, ast.FunctionDef) and any(is_name(decorator, "kernel") for decorator in node.decorator_list)


def kernels_of(tree: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    """Functions and methods, by their qualified names."""
    for node in tree.body:
        if is_kernel(node):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from ((f"{node.name}.{method.name}", method) for method in filter(is_kernel, node.body))


def drop_annotations(function: ast.FunctionDef) -> None:
    function.returns = None
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None


class _Simplifier(ast.NodeTransformer):
    def __init__(self, module: str, constants: Constants) -> None:
        self.constants = constants
        self.values = constants.of(module)
        self.imported_modules: dict[str, str] = {}

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if is_name(node.test, "TYPE_CHECKING"):
            rest = ast.Module(node.orelse, [])
            self.generic_visit(rest)
            return rest.body
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        theirs = self.constants.of(node.module or "")
        kept = []
        for alias in node.names:
            name = alias.asname or alias.name
            if alias.name in theirs:
                self.values[name] = theirs[alias.name]
            elif node.module != "firmware.core.kernel" or alias.name not in _MARKERS:
                self.imported_modules[name] = f"{node.module}.{alias.name}"
                kept.append(alias)
        node.names = kept
        return node if kept else None

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        names = bound_names(node)
        if names and all(name in self.values or name == "TYPE_CHECKING" for name in names):
            return None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.visit_Assign(ast.copy_location(ast.Assign([node.target], node.value), node))

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if isinstance(node.ctx, ast.Load) and node.id in self.values:
            return ast.Constant(self.values[node.id])
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self.imported_modules:
            theirs = self.constants.of(self.imported_modules[node.value.id])
            if node.attr in theirs:
                return ast.Constant(theirs[node.attr])
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return self._folded(node) if _is_int(node.operand) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return self._folded(node) if _is_int(node.left) and _is_int(node.right) else node

    def _folded(self, node: ast.expr) -> ast.expr:
        value = eval(ast.unparse(_Printable().visit(copy.deepcopy(node))))
        return ast.Constant(value) if type(value) is int and value in SMALL_INTS else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not is_kernel(node):
            drop_annotations(node)
        return self.generic_visit(node)


def simplified(module: str, constants: Constants) -> ast.Module | None:
    """None if the board does not need the module."""
    tree = ast.parse(constants.sources[module], module)
    if any(isinstance(statement, ast.ImportFrom) and statement.module == "typing" for statement in tree.body):
        return None  # an interface: types only
    _Simplifier(module, constants).visit(tree)
    return tree if tree.body or not module.endswith("__init__") else None  # a bare folder is a package too


class _Printable(ast.NodeTransformer):
    """Prepares a tree for `ast.unparse`."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.stmt | ast.ExceptHandler) and getattr(node, "body", None) == []:
            node.body = [ast.copy_location(ast.Pass(), node)]  # type: ignore[union-attr]
        return super().generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        """It would print the constant -2 bare, so that -2 ** n changed its meaning."""
        if isinstance(node.value, int) and node.value < 0:
            return ast.UnaryOp(ast.USub(), ast.Constant(-node.value))
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        """It would print `a, b = (b, a)`, for which MicroPython allocates a tuple."""
        self.generic_visit(node)
        if isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(ast.unparse(node.value)[1:-1])
        return node


def _statements(tree: ast.Module) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]


def unparsed(tree: ast.Module) -> str:
    return ast.unparse(_Printable().visit(tree))


def printed(tree: ast.Module) -> str:
    """The tree as text, each statement on the line it came from, so that the compiler's complaints fit the source."""
    text = unparsed(tree)
    line_of = {
        new.lineno - len(getattr(new, "decorator_list", ())): old.lineno - len(getattr(new, "decorator_list", ()))
        for old, new in zip(_statements(tree), _statements(ast.parse(text)), strict=True)
    }
    lines: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if line:
            lines += [""] * (line_of.get(number, 0) - len(lines) - 1) + [line]
    return "".join(line + "\n" for line in lines)
