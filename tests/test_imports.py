"""What the import contracts cannot say, because it spans the top-level packages or must hold for files yet to come."""

import tomllib
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())


def imports(*packages):
    """What each module imports, inside functions and under TYPE_CHECKING too."""
    graph = grimp.build_graph(*packages, cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


@pytest.fixture(scope="module")
def ours():
    return imports(*PROJECT["tool"]["importlinter"]["root_packages"])


def test_no_module_is_in_a_cycle(ours):
    assert "firmware.relay" in TopologicalSorter(ours).static_order()


def test_a_cycle_of_types_across_two_packages_would_be_found(tmp_path, monkeypatch):
    for package, other in ("planted_a", "planted_b"), ("planted_b", "planted_a"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").touch()
        (tmp_path / package / "part.py").write_text(f"if TYPE_CHECKING:\n    from {other}.part import Thing\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(CycleError):
        TopologicalSorter(imports("planted_a", "planted_b")).prepare()


def test_of_hal_the_firmware_knows_only_the_interfaces(ours):
    known = {name for module in ours if module.startswith("firmware") for name in ours[module]}
    assert {name for name in known if name.split(".")[0] == "hal"} == {"hal.interface", "hal.pulse"}
