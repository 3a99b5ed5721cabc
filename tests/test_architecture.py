"""Imports run one way, and the public surface is what was promised."""

import ast
import inspect
from graphlib import TopologicalSorter

from support import ROOT

import femcli

BASE = ["errors", "arrays", "text", "cgroups", "machine", "stages", "groups"]
USES = {
    **dict.fromkeys(["case", "elements", "solvers", *BASE], ()),
    "geometry": ("case",),
    "physics": ("case",),
    "mesh": ("case", "elements", "geometry"),
    "fem": ("case", "elements", "mesh", "physics"),
    "post": ("case", "elements", "mesh", "physics", "fem"),
    "analysis": ("case", "elements", "geometry", "mesh", "physics", "fem", "solvers", "post"),
    "output": ("case", "elements", "mesh", "physics", "fem", "analysis"),
    "api": ("case", "analysis", "output"),
    "cli": ("case", "mesh", "analysis", "output"),
}


def imports():
    for path in (ROOT / "femcli").rglob("*.py"):
        if not path.name.startswith("__"):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            used = {
                node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("femcli.")
            }
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts), used


def test_imports_run_one_way():
    graph = dict(imports())
    for module, used in graph.items():
        package = module.split(".")[1]
        assert {name.split(".")[1] for name in used} <= {package, *BASE, *USES[package]}, module
    assert set(TopologicalSorter(graph).static_order()) >= graph.keys()  # a cycle raises


def test_the_python_surface():
    assert femcli.__all__ == ["FemcliError", "Result", "solve"]
    assert list(inspect.signature(femcli.solve).parameters) == ["case", "overrides", "output"]
