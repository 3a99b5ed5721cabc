"""Sweeps: on local processes and on MPI ranks, interrupted and resumed."""

import csv
import multiprocessing

import pytest
from pytest import approx
from support import PLATE, command, on_ranks

from femcli.cli.jobs import Job
from femcli.cli.sweep import values_of
from femcli.cli.workers import in_processes

SWEEP = ["sweep", "a.yaml", "--vary", "material.nu=0.7,0,0.25", "--vary", "load=10:30:3"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.yaml").write_text(PLATE)
    return tmp_path


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_values():
    assert values_of("k", "0.1:0.5:5") == ["0.1", "0.2", "0.3", "0.4", "0.5"]
    assert values_of("k", "[1, 2], max(1,2),-3") == ["[1, 2]", "max(1,2)", "-3"]


def test_a_row_for_each_combination_though_some_fail(folder):
    done = command(folder, *SWEEP, "-j", 2)
    table = rows(folder / "a.csv")
    assert done.returncode == 2 and [row["status"] for row in table] == ["2"] * 3 + ["0"] * 6
    assert "nu must be" in table[0]["message"] and table[0]["energy"] == ""
    for row in table[3:]:
        load, nu = float(row["load"]), float(row["material.nu"])
        keys = ("energy", "probes.p.u.y", "reactions.left.x", "peaks.stress", "error.energy_norm")
        assert [float(row[key]) for key in keys] == approx(
            [load**2 / 1000, -nu * load / 1000, -load, load, 0], abs=1e-9
        )
    assert sorted(path.name for path in folder.iterdir()) == ["a.csv", "a.yaml"]


def test_resume_keeps_finished_rows_unless_the_case_changed(folder):
    words = ["sweep", "a.yaml", "--vary", "load=1,2,3", "--resume", "-j", 1]
    command(folder, *words)
    header, first, second, _ = (folder / "a.csv").read_text().splitlines()
    (folder / "a.csv").write_text("\n".join([header, "1,0,marked," + first.split(",", 3)[3], second[:20]]))
    assert "1 of them kept" in command(folder, *words).stdout
    assert [(row["load"], row["energy"] == "marked") for row in rows(folder / "a.csv")] == [
        ("1", True),
        ("2", False),
        ("3", False),
    ]
    (folder / "a.yaml").write_text(PLATE.replace("1000", "500"))
    assert "has changed" in command(folder, *words).stderr
    assert float(rows(folder / "a.csv")[0]["energy"]) == approx(0.002)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--vary", "laod=1,2"], "Did you mean 'load'"),
        (["--vary", "load=1:2"], "START:STOP:COUNT"),
        (["--vary", "load=1:2:1000", "--vary", "material.E=1:2:1000"], "limit of 100,000"),
        (["--vary", "load=1", "--set", "load=2"], "more than once"),
        (["--vary", "load=1", "-o", "a.yaml"], "replace an input"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(folder, words, cause):
    done = command(folder, "sweep", "a.yaml", *words)
    assert done.returncode == 2 and cause in done.stderr and not (folder / "a.csv").exists()


def test_a_worker_that_dies_costs_only_its_row(folder):
    outcomes = in_processes([Job(str(folder / "a.yaml"), [], writes=False)] * 3, 1)
    statuses = [next(outcomes)[1].status]
    for worker in multiprocessing.active_children():
        worker.kill()
    assert statuses + [outcome.status for _, outcome in outcomes] == [0, 1, 0]


def test_mpi_ranks_give_the_same_table(folder):
    command(folder, *SWEEP)
    done = on_ranks(folder, *SWEEP, "-o", "mpi.csv")
    assert done.returncode == 2 and done.stdout == "wrote mpi.csv: 9 rows\n"
    assert (folder / "mpi.csv").read_text() == (folder / "a.csv").read_text()
