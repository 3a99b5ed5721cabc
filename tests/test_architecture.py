"""Imports run one way, and the public surface is what was promised."""

import ast
import inspect
from graphlib import TopologicalSorter

import pytest
from support import ROOT

import femcli

BASE = {"errors", "arrays", "graphs", "text", "cgroups", "machine", "stages", "groups"}
LAYERS = [
    "formulas",
    "elements",
    "solvers",
    "geometry",
    "mesh",
    "physics",
    "model",
    "fem",
    "post",
    "procedures",
    "adapt",
    "case",  # above every numerical package, so that none of them reads a case file
    "build",
    "run",
    "seek",
    "explain",
    "output",
    "api",
    "cli",
]


def module_name(path):
    return ".".join(path.relative_to(ROOT / "femcli").with_suffix("").parts)


def imports():
    """For each module, the modules of femcli that it imports anywhere."""
    paths = [path for path in (ROOT / "femcli").rglob("*.py") if not path.name.startswith("__")]
    graph = {module_name(path): set() for path in paths}
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names = [node.module] + [f"{node.module}.{alias.name}" for alias in node.names]
                graph[module_name(path)] |= {name.removeprefix("femcli.") for name in names} & graph.keys()
    return graph


IMPORTS = imports()


def package(module):
    return module.split(".")[0]


def packages_used_by(prefix):
    used = [names for module, names in IMPORTS.items() if module.startswith(prefix)]
    return {package(name) for name in set().union(*used)} - BASE


def test_a_package_imports_only_those_below_it():
    for index, layer in enumerate(LAYERS):
        assert packages_used_by(layer) <= set(LAYERS[: index + 1]), layer
    for module in BASE:
        assert not packages_used_by(module), module
    assert {package(module) for module in IMPORTS} == BASE | set(LAYERS)


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(IMPORTS).static_order()) == IMPORTS.keys()  # a cycle raises


def test_solvers_know_no_mesh_and_case_files_no_numerics():
    assert packages_used_by("solvers") == {"solvers"}
    assert packages_used_by("case") == {"case", "formulas"}


@pytest.mark.parametrize("module", ["adapt.search", "adapt.marking", "adapt.estimates"])
def test_the_search_knows_no_quantity_and_no_procedure(module):
    assert not [name for name in IMPORTS[module] if name.startswith(("post.quantities", "procedures"))]


def test_the_python_surface():
    assert femcli.__all__ == ["FemcliError", "Result", "solve"]
    assert list(inspect.signature(femcli.solve).parameters) == ["case", "overrides", "output"]
