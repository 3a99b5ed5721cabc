"""The manual against the product."""

import re
import shlex
import shutil

import gallery
import pytest
import yaml
from pytest import approx
from support import ROOT, command

import femcli
from femcli.case.keys import json_schema
from femcli.cli.main import cli

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
CASES = {path.read_text("utf-8") for path in ROOT.glob("cases/*.yaml")}  # these are solved with their known answers


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / page], re.S)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def status_of(line):
    """In this process, which saves each command its imports."""
    return cli.main(shlex.split(line, comments=True)[1:], standalone_mode=False) or 0


def test_the_tutorial_runs(clone, capsys):
    case, check = blocks("docs/tutorial.md", "yaml")
    (clone / "strip.yaml").write_text(case)
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        assert status_of(line) == 0, line
    printed = capsys.readouterr()
    assert "xx 315.5906" in printed.out and not printed.err
    (clone / "strip.yaml").write_text(case + check)
    assert status_of("femcli solve strip.yaml") == 0 and "pass  peak <= 355" in capsys.readouterr().out


COMMANDS = {
    f"{page.stem}-{number}": text.splitlines()
    for page in sorted(PAGES)
    for number, text in enumerate(blocks(page, "sh"), 1)
    if text.startswith("femcli") and page.stem != "tutorial"
}


@pytest.mark.parametrize("name", COMMANDS)
def test_commands_run(clone, name):
    assert [status_of(line) for line in COMMANDS[name]] == [0] * len(COMMANDS[name])


def test_the_python_example_runs(clone, capsys):
    (script,) = blocks("docs/python.md", "python")
    exec(script)
    assert "23.9" in capsys.readouterr().out  # Cook's displacement


def test_the_readme_shows_the_real_case_and_its_output(clone):
    assert blocks("README.md", "yaml") == [(ROOT / "cases/wall_bracket.yaml").read_text("utf-8")]
    line, *shown, _ = blocks("README.md", "console")[0].splitlines()
    printed = command(clone, *line.split()[2:]).stdout.splitlines()

    def without_numbers(lines):
        return [re.sub(r"[-+\d.,e ]", "", line) for line in lines]

    assert without_numbers(shown) == without_numbers(printed[: len(shown)])
    peaks = [float(re.search(r"\n  peak  (\S+)", "\n".join(lines))[1]) for lines in (shown, printed)]
    assert peaks[0] == approx(peaks[1], rel=1e-4)


@pytest.mark.parametrize("job", gallery.JOBS, ids=lambda job: job.name)
def test_the_gallery_shows_the_real_cases_and_their_answers(job):
    entry = re.search(rf"<!-- {job.name} -->(.*)<!-- /{job.name} -->", PAGES[ROOT / "docs/gallery.md"], re.S)[1]
    assert gallery.case_of(job).read_text("utf-8") in entry and job.picture in entry
    shown = float(entry.strip().splitlines()[-1].split("|")[2])
    assert shown == approx(job.reference, rel=2 * max(job.within, 1e-6))


SOLID = """
problem: plane_stress
geometry: {rectangle: [[0, 0], [2, 1]]}
material: {E: 210e6, nu: 0.3}
boundaries: [{edge: left, ibc: fixed}]
"""
LOADED = SOLID + "loads: {body_force: [1, 0]}\n"
WALL = """
problem: heat
geometry: {rectangle: [[0, 0], [2, 1]], regions: {steel: {rectangle: [[1, 0], [2, 1]]}}}
material: {k: 1, density: 1000, specific_heat: 1000}
boundaries:
  - {edge: bottom, ibc: convection, h: 8, value: 20, name: inside}
  - {edge: top, ibc: convection, h: 25, value: 0}
"""
ANY_SHAPE = "problem: scalar\nmaterial: {k: 1}\nloads: {source: 1}\nboundaries: [{edge: all, ibc: fixed}]\n"
HOLED = SOLID + "geometry: {rectangle: [[0, 0], [2, 1]], holes: {hole: {circle: {center: [1, 0.5], radius: 0.2}}}}"


def two_regions(case, first, second):
    regions = f"{first}: {{rectangle: [[0, 0], [1, 1]]}}, {second}: {{rectangle: [[1, 0], [2, 1]]}}"
    return case + f"geometry: {{rectangle: [[0, 0], [2, 1]], regions: {{{regions}}}}}\n"


def example(name):
    return (ROOT / "cases" / f"{name}.yaml").read_text("utf-8")


# An example that is only a part of a case is tried within one of these. Each line of a list is tried by itself.
HOSTS = {
    "accuracy-1": example("nafems_le1"),
    "answers-1": example("shaft") + "accuracy: {tolerance: 1e-2}",
    "answers-2": WALL,
    "answers-3": WALL + "parameters: {U: 0.8, peak: 100}",
    "answers-4": LOADED + "geometry: {rectangle: [[-5, 0], [5, 10]]}",
    "answers-5": example("wall_bracket") + "probes: {tip: [100, 130]}\naccuracy: {tolerance: 1e-1}",
    "case-file-2": LOADED,
    "case-file-3": SOLID + "free_body: accelerating\nmaterial: {E: 210e6, nu: 0.3, density: 1}",
    "case-file-4": SOLID,
    "case-file-5": WALL,
    "cracks-2": example("edge_crack") + "accuracy: {tolerance: 1e-1}",
    "drawings-1": "problem: plane_stress\nmaterial: {E: 210e3, nu: 0.3}",
    "geometry-2": ANY_SHAPE,
    "geometry-3": ANY_SHAPE,
    "geometry-4": ANY_SHAPE,
    "heat-2": WALL + "time: {end: 101, initial: 20}\nmesh: {size: 1}",
    "loads-2": [SOLID, SOLID, WALL],
    "loads-3": [HOLED],
    "mesh-files-1": ANY_SHAPE,
    "mesh-files-2": ANY_SHAPE,
    "mesh-files-3": ANY_SHAPE,
    "ties-2": [HOLED + "\nloads: {body_force: [1, 0]}", SOLID, SOLID + "boundaries: [{edge: bottom, ibc: fixed}]"],
    "ties-3": [WALL],
    "ties-4": [
        two_regions(WALL, "chip", "sink"),
        two_regions(SOLID, "shaft", "hub") + "boundaries: [{edge: [left, right], ibc: fixed}]",
    ],
}
EXAMPLES = {
    f"{page.stem}-{number}": text
    for page in sorted(PAGES)
    for number, text in enumerate(blocks(page, "yaml"), 1)
    if text not in CASES and page.stem != "tutorial"
}


def whole_cases(name):
    if EXAMPLES[name].startswith("problem:"):
        return [EXAMPLES[name]]

    def keys_of(text):
        return yaml.load(text, yaml.BaseLoader)  # as text; of a repeated key, the last

    part, host = keys_of(EXAMPLES[name]), HOSTS[name]
    if isinstance(part, list):
        hosts = [keys_of(one) for one in host]
        cases = [one | {"boundaries": [*one["boundaries"], entry]} for one, entry in zip(hosts, part, strict=True)]
    else:
        cases = [keys_of(host) | ({"geometry": part} if part.keys() <= {"path", "polygon"} else part)]
    return [yaml.dump(case, sort_keys=False).replace("'null'", "null") for case in cases]


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_solve_and_meet_their_own_requirements(clone, name):
    (clone / "cases/modulus.csv").write_text("0, 210e3\n500, 150e3\n")
    for text in whole_cases(name):
        (clone / "cases/case.yaml").write_text(text, "utf-8")
        assert femcli.solve(clone / "cases/case.yaml").status == 0


def test_every_key_is_in_the_manual():
    def keys(schema):
        if isinstance(schema, dict):
            yield from schema.get("properties", ())
        for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
            yield from keys(part)

    code = " ".join(span for text in PAGES.values() for span in re.findall(r"`+([^`]+)`+", text))
    assert set(keys(json_schema())) <= set(re.findall(r"\w+", code))


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], anchor
    assert all((page.parent / picture).exists() for picture in re.findall(r'src="(.*?)"', PAGES[page]))
