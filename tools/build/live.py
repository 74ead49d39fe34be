"""Runs the board's modules here, apart from `sys.modules`, so that the compiler can ask what a name means."""

import ast
import builtins
from collections import Counter
from collections.abc import Mapping, Sequence
from types import FunctionType, ModuleType

from tools.build.transform import kernels_of


def _called(kernel: ast.FunctionDef) -> list[str]:
    names = (ast.unparse(node.func).rpartition(".")[2] for node in ast.walk(kernel) if isinstance(node, ast.Call))
    return [name for name in names if name != kernel.name]


class Live:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources
        self._modules: dict[str, ModuleType] = {}
        self._kernels = {
            (module, name): kernel
            for module, source in sources.items()
            if "@kernel" in source
            for name, kernel in kernels_of(ast.parse(source, module))
        }
        self.calls = Counter(name for kernel in self._kernels.values() for name in _called(kernel))  # by bare name

    def module(self, name: str) -> ModuleType:
        if name not in self._modules:
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(self._sources.get(name, ""), name, "exec"), vars(module))
        return self._modules[name]

    def kernel(self, function: object) -> ast.FunctionDef | None:
        """Its syntax tree, if it is a kernel."""
        if not isinstance(function, FunctionType):
            return None
        return self._kernels.get((function.__module__, function.__qualname__))

    def _import(self, name: str, _: object, __: object, wanted: Sequence[str] | None, ___: int) -> ModuleType:
        if not any(module == name or module.startswith(name + ".") for module in self._sources):
            return __import__(name, fromlist=wanted or ())
        module = self.module(name)
        for part in wanted or ():
            if f"{name}.{part}" in self._sources:
                setattr(module, part, self.module(f"{name}.{part}"))
        return module
