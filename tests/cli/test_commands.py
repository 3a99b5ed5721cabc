"""The command line, as a shell script meets it."""

import json
import os
import re
import signal
import subprocess
import sys
from html.parser import HTMLParser
from math import log, pi

import pytest
from pytest import approx
from support import FEMCLI, PLATE, ROOT, command

import femcli


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.yaml").write_text(PLATE)
    (tmp_path / "b.yaml").write_text(PLATE.replace("load: 10", "load: 20"))
    (tmp_path / "loose.yaml").write_text(PLATE.replace("[left, bottom]", "left"))
    (tmp_path / "typo.yaml").write_text(PLATE.replace("right", "rigth"))
    return tmp_path


def test_solve_prints_what_python_returns(folder):
    done = command(folder, "solve", "a.yaml", "--json", "--set", "load=5")
    printed, returned = json.loads(done.stdout), femcli.solve(folder / "a.yaml", overrides={"load": 5})
    assert (done.returncode, done.stderr, printed["files"]) == (0, "", ["a.vtu"])
    assert printed.keys() == returned.keys()
    assert all(printed[key] == returned[key] for key in ("energy", "probes", "reactions", "peaks", "error", "mesh"))
    assert {"mesh", "assemble", "solve", "recover", "write", "total"} <= printed["seconds"].keys()
    assert "(0.02, -0.0025)" in command(folder, "solve", "a.yaml", "-o", "x.vtk").stdout
    assert command(folder, "solve", "a.yaml", "--quiet").stdout == ""


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_goes_on_and_exits_with_the_first_failure(folder, jobs):
    done = command(folder, "solve", "a.yaml", "loose.yaml", "gone.yaml", "typo.yaml", "b.yaml", "--json", "-j", jobs)
    assert [json.loads(line)["status"] for line in done.stdout.splitlines()] == [0, 3, 2, 2, 0]
    assert done.returncode == 3 and "typo.yaml:8: " in done.stderr
    assert re.search(r"3 of 5 cases failed:\s+loose.yaml.*\s+gone.yaml.*\s+typo.yaml.*\n$", done.stderr)
    assert sorted(path.name for path in folder.glob("*.vtu")) == ["a.vtu", "b.vtu"]


def test_two_cases_may_not_write_one_file(folder):
    done = command(folder, "solve", "a.yaml", "b.yaml", "-o", "one.vtu")
    assert done.returncode == 2 and "both write" in done.stderr and not list(folder.glob("*.vtu"))


def test_status_4_still_writes(folder):
    done = command(folder, "solve", ROOT / "cases/nafems_le1.yaml", "-o", ".", "--set", "accuracy.max_unknowns=500")
    assert done.returncode == 4 and "NOT reached" in done.stdout and (folder / "nafems_le1.vtu").exists()


def test_check_explain_and_mesh(folder):
    assert [command(folder, "check", name).returncode for name in ("a.yaml", "typo.yaml", "loose.yaml")] == [0, 2, 3]
    assert not list(folder.glob("*.vtu"))
    assert "boundary edge 2" in command(folder, "explain", "a.yaml", "--element", 1).stdout
    assert json.loads(command(folder, "explain", "a.yaml", "-e", 8, "--json").stdout)["neighbours"] == [-4, 5, 7]
    assert "count from 1 to 8" in command(folder, "explain", "a.yaml", "-e", 9).stderr
    assert re.search(r"wall \(tag 1\) +5 sides +length 40", command(folder, "mesh", ROOT / "cases/bracket.msh").stdout)


def test_small_commands(folder):
    assert command(folder, "--version").stdout == f"femcli {femcli.__version__}\n"
    assert "_FEMCLI_COMPLETE" in command(folder, "completion", "bash").stdout
    assert json.loads(command(folder, "schema").stdout)["required"] == ["problem"]
    assert command(folder, "init", "heat").stdout == (ROOT / "femcli/templates/heat.yaml").read_text("utf-8")
    assert command(folder, "init", "-o", "a.yaml").returncode == 2 and (folder / "a.yaml").read_text() == PLATE
    assert command(folder, "solve", "a.yaml", "--set", "load").returncode == 2


def test_help_loads_no_numerical_library():
    script = "import sys, femcli.cli.main; assert not {'numpy', 'scipy', 'yaml'} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")
def test_progress_shows_on_a_terminal_and_ctrl_c_is_clean(folder):
    ours, theirs = os.openpty()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on SIG_IGN
    process = subprocess.Popen([*FEMCLI, "solve", "a.yaml", "--set", "mesh.size=0.002"], cwd=folder, stderr=theirs)
    signal.signal(signal.SIGINT, before)
    shown = os.read(ours, 200)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == -signal.SIGINT
    shown += os.read(ours, 10000)
    os.close(ours), os.close(theirs)
    assert re.search(rb"a.yaml: \w+.*\[\d+ s\].*interrupted\s*$", shown, re.S) and b"Traceback" not in shown
    assert not list(folder.glob("*.vtu*"))


def test_pictures(folder):
    (folder / "a.yaml").write_text("title: $\\nosuch{$ <b>\n" + PLATE)
    for words in (["a.yaml"], ["loose.yaml"], ["a.yaml", "-f", "stress.xx"], [ROOT / "cases/bar.yaml", "-f", "u"]):
        assert command(folder, "plot", *words, "-o", "p.png").returncode == 0
        assert (folder / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "Did you mean 'von_mises'" in command(folder, "plot", "a.yaml", "-f", "vonmises").stderr


@pytest.mark.parametrize("template", ["heat", "plane_stress", "bar"])
def test_the_report_is_self_contained_and_escapes_text(folder, template):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            seen.append(tag)
            assert all(value.startswith("data:") for name, value in attributes if name in ("src", "href"))

    seen, title = [], "<script>alert('$x^')</script>"
    done = command(
        folder, "report", ROOT / f"femcli/templates/{template}.yaml", "-o", "r.html", "--set", f"title={title}"
    )
    Tags().feed(page := (folder / "r.html").read_text("utf-8"))
    assert done.returncode == 0 and "script" not in seen and seen.count("img") >= 3
    assert all(words in page for words in ("&lt;script&gt;", "reactions and balance", "problem: ", femcli.__version__))


# A pipe's wall of 100 to 120 with 50 degrees across it: the hoop stress at the bore, over E α.
HOT_BORE = 50 / (2 * 0.7 * log(1.2)) * (2 * 1.44 / 0.44 * log(1.2) - 1)
EXPECTED = {
    "wall_bracket": ("results.peak.value", 152.281178, 1e-4),
    "edge_crack": ("cracks.a.0.K1", 3.5400846673, 1e-4),
    "bar": ("probes.tip.u", 0.026, 1e-12),
    "bracket": ("reactions.wall.1", 250 * 3.14159, 1e-3),
    "cook": ("probes.middle.u.1", 23.9677412, 1e-4),
    "inclined_roller": ("probes.far.von_mises", 10, 1e-10),
    "iso_10211_roof": ("reactions.inside", 9.49145, 1e-4),
    "nafems_le1": ("probes.D.stress.yy", 92658180, 1e-6),
    "nafems_le11": ("probes.A.stress.yy", -105.669e6, 1e-4),
    "plate": ("probes.corner.u.0", 0.02, 1e-12),
    "plate_with_hole": ("probes.root.stress.yy", 1388.738325, 1e-3),
    "square": ("probes.centre.u", 141 / 34, 1e-12),
    "thick_pipe": ("probes.inside.stress.yy", 125, 1e-4),
    "shaft": ("results.Kt.value", 2.11425851, 1e-6),
    "lug": ("peaks.stress.value", 360.5126, 1e-4),
    "vessel_wall": ("sections.wall.membrane.zz", 50, 1e-4),
    "shrink_fit": ("results.pressure.value", 39.375, 1e-6),
    "unit_cell": ("results.k_effective.value", 2 * 1.20773369, 1e-6),
    "dam": ("load_cases.full.sections.lift.shear", -1.5 * 9810 * 28**2 / 2, 1e-9),
    "hot_vessel": ("load_cases.hot.probes.bore.stress.zz", -2.52 * HOT_BORE, 1e-4),
    "angle_bracket": ("reactions.BOLTS.1", 1500 + (5500 - 73.5 * pi) * 7.9375 * 7850e-9 * 9.81, 1e-8),
    "window_frame": ("probes.pane.flux.0", -20 / (0.17 + 0.008 + 0.016 / 0.022), 1e-3),
    "flange": ("balance.applied.0", 2 * 20 * 5 * 20 * 2 / pi, 1e-4),
    "wall": ("reactions.inside", 20 / 2.75, 1e-12),
    "cracked_plate": ("cracks.flaw.0.K1", 1.127 * 120 * (6 * pi) ** 0.5, 2e-2),  # Tweed and Rooke's infinite plate
    "nafems_t2": ("probes.end.u", 927.00395045, 1e-8),
    "nafems_t3": ("probes.p.u", 36.603115959, 1e-4),
    "column_in_a_fire": ("probes.centre.u", 560.78, 1e-4),
    "quenched_shaft": ("history.1.results.hoop.value", 152.861e6, 1e-3),
    "nafems_fv32": ("modes.0.frequency", 44.61702, 1e-6),
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("cases/*.yaml")), ids=lambda path: path.stem)
def test_every_example(path):
    keys, exact, within = EXPECTED[path.stem]
    value = femcli.solve(path)
    for key in keys.split("."):
        value = value[int(key)] if isinstance(value, list) else value[key]
    assert value == approx(exact, rel=within)


def test_every_template(tmp_path):
    done = command(tmp_path, "solve", *ROOT.glob("femcli/templates/*.yaml"), "-o", ".")
    assert done.returncode == 0 and len(list(tmp_path.glob("*.vtu"))) == 7
