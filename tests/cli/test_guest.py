"""As a guest in a program, on a shared machine and on a cluster."""

import csv
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from cvxopt import cholmod
from pytest import approx
from support import FEMCLI, MESHES, PLATE, command, on_ranks, patch_error, rectangle

import femcli
from femcli import cgroups, machine
from femcli.cli import workers

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.yaml").write_text(PLATE)
    (tmp_path / "b.yaml").write_text(PLATE.replace("load: 10", "load: 20"))
    return tmp_path


def global_state():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    settings = [dict(cholmod.options), np.geterr(), np.get_printoptions(), dict(os.environ), os.getcwd()]
    return [*handlers, *settings, sys.stdout, sys.stderr, list(warnings.filters), sys.getrecursionlimit()]


def test_solves_in_a_thread_pool_are_right_and_change_nothing(monkeypatch):
    def pulled(load):
        boundaries = [{"edge": ["left", "bottom"], "ibc": "roller"}, {"edge": "right", "ibc": 4, "A0": [load, 0]}]
        keys = {"accuracy": {"tolerance": 1e-6}} if load % 2 else {"mesh": {"divisions": [30, 30]}}
        name = ("strip.vtk", "strip.med", "strip_free.bdf", "strip.su2")[load % 4]
        return femcli.solve(rectangle(boundaries=boundaries, **keys)).energy, patch_error(
            {"mesh": {"file": MESHES / name}}
        )

    for load in range(4):  # libraries add warning filters of their own when they are first imported
        pulled(load)
    monkeypatch.setitem(cholmod.options, "supernodal", 0)
    before = global_state()
    with ThreadPoolExecutor(6) as pool:
        energies, errors = zip(*pool.map(pulled, range(12)), strict=True)
    assert energies == approx([load**2 / 1000 for load in range(12)]) and max(errors) < 1e-9
    assert global_state() == before


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@on_linux
@pytest.mark.parametrize("name", ["SIGKILL", "SIGHUP", "SIGTERM"])
def test_workers_end_with_their_parent(folder, name):
    """After its first row the sweep has work for hours."""
    words = ["sweep", "a.yaml", "--vary", "load=1:2:5000", "--vary", "mesh.size=1,0.003", "-j", "2"]
    parent = subprocess.Popen([*FEMCLI, *words], cwd=folder, stderr=subprocess.PIPE)
    try:
        wait_until((folder / "a.csv").exists)
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split()
        parent.send_signal(signal.Signals[name])
        assert len(children) >= 2 and b"Traceback" not in parent.communicate(timeout=60)[1]
    finally:
        parent.kill()
    wait_until(lambda: not any(map(is_running, children)))
    if name != "SIGKILL":
        assert parent.returncode == 128 + signal.Signals[name] and not list(folder.glob(".*.tmp"))


def test_more_workers_than_windows_can_wait_for(monkeypatch):
    def wait(group, timeout):
        assert len(group) <= 63
        return multiprocessing.connection.wait(group, timeout)

    monkeypatch.setattr(workers, "wait", wait)
    pipes = [multiprocessing.Pipe() for _ in range(130)]
    pipes[129][1].send("done")
    assert workers._ready([ours for ours, _ in pipes]) == [pipes[129][0]]


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_second_run_keeps_the_mode_and_a_failed_one_says_what_is_left(folder):
    assert "old result" not in command(folder, "solve", "a.yaml", "--set", "material.nu=2").stderr
    command(folder, "solve", "a.yaml")
    (folder / "a.vtu").chmod(0o640)
    assert command(folder, "solve", "a.yaml").returncode == 0 and (folder / "a.vtu").stat().st_mode & 0o777 == 0o640
    for text in (PLATE.replace("[left, bottom]", "left"), "problem: ["):
        (folder / "a.yaml").write_text(text)
        assert "the old result a.vtu is still there" in command(folder, "solve", "a.yaml").stderr


def test_no_two_names_share_a_column(folder):
    """A table spells a line break as a space, and has a column `energy` of its own."""
    case = PLATE.replace("load", "energy").replace("{p: [2, 1]}", '{p: [2, 1], "p ": [1, 1], " p": [0.5, 1]}')
    (folder / "a.yaml").write_text(case.replace('"p "', '"p\\nq": [1, 1], "p q"'))
    assert command(folder, "sweep", "a.yaml", "--vary", "energy=10", "-j", 1).returncode == 0
    header, row = csv.reader((folder / "a.csv").open(encoding="utf-8", newline=""))
    columns = dict(zip(header, row, strict=True))
    assert len(columns) == len(header) and sum(".u.x" in name for name in header) == 4
    assert (float(columns["parameters.energy"]), float(columns["energy"])) == approx((10, 0.1))


def test_line_probes_in_any_script_get_files_of_their_own(folder):
    names = ["中线", "底边", "किनारा", "a/b", "a:b", "A_b", "长" * 100]
    probes = {name: {"from": [0, k / 10], "to": [2, k / 10], "points": 2} for k, name in enumerate(names)}
    result = femcli.solve(folder / "a.yaml", overrides={"probes": probes}, output=folder / "a.vtu")
    files = [Path(name) for name in result.files[1:]]
    assert [path.name for path in files[:3]] == ["a_中线.csv", "a_底边.csv", "a_किनारा.csv"]
    assert len({path.name.lower() for path in files}) == len(names)
    for k, path in enumerate(files):
        assert float(next(csv.DictReader(path.read_text("utf-8").splitlines()))["y"]) == approx(k / 10)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "0::/slurm/job/step",
            {"slurm/job/memory.max": "4096", "slurm/job/step/memory.max": "max", "slurm/job/cpu.max": "150000 100000"},
        ),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job",
            {"memory/job/memory.limit_in_bytes": "4096", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}
            | {"cpu/job/cpu.cfs_quota_us": "150", "cpu/job/cpu.cfs_period_us": "100"},
        ),
        ("0::/not/mounted/here", {"memory.max": "4096", "cpu.max": "150 100"}),
    ],
)
def test_limits_come_from_the_jobs_own_control_group(groups, files, tmp_path, monkeypatch):
    files = {f"sys/fs/cgroup/{name}": text for name, text in (files | {"other/memory.max": "1"}).items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(machine, "_quotas", cgroups.processor_quotas)
    assert machine.memory.__wrapped__() == 4096
    for allowed, cores in ((range(64), 2), ([5], 1)):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, allowed=allowed: allowed, raising=False)
        assert machine.cores() == cores


def test_j_runs_here_in_a_slurm_allocation(folder):
    inherited = os.environ | {"SLURM_JOB_ID": "1", "SLURM_STEP_NUM_TASKS": "4"}
    done = command(folder, "sweep", "a.yaml", "--vary", "load=1,2", "-j", 2, env=inherited)
    assert (done.returncode, done.stdout) == (0, "wrote a.csv: 2 rows\n")
    assert command(folder, "solve", "a.yaml", "b.yaml", "-j", 2, env=inherited).stderr == ""


def test_mpi_ranks_share_a_batch(folder):
    done = on_ranks(folder, "solve", "a.yaml", "gone.yaml", "b.yaml", "--json")
    records = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 2 and [record["status"] for record in records] == [0, 2, 0]
    assert [records[0]["energy"], records[2]["energy"]] == approx([0.1, 0.4])
    assert sorted(path.name for path in folder.glob("*.vtu")) == ["a.vtu", "b.vtu"]
