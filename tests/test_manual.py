"""The manual against the product."""

import re
import shlex

import pytest
from support import ROOT, command

import femcli
from femcli.case.keys import json_schema

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / page], re.S)


def test_the_tutorial_runs(tmp_path):
    (tmp_path / "strip.yaml").write_text(blocks("docs/tutorial.md", "yaml")[0])
    runs = [
        command(tmp_path, *shlex.split(line)[1:]) for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines()
    ]
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * len(runs)
    assert any("xx 315.5906" in run.stdout for run in runs)


WHOLE_CASES = {
    f"{page.stem}-{number}": text
    for page in sorted(PAGES)
    for number, text in enumerate(blocks(page, "yaml"), 1)
    if text.startswith("problem:")
}


@pytest.mark.parametrize("name", WHOLE_CASES)
def test_whole_cases_solve_and_meet_their_own_requirements(tmp_path, name):
    (tmp_path / "case.yaml").write_text(WHOLE_CASES[name], "utf-8")
    assert femcli.solve(tmp_path / "case.yaml").status == 0


def test_the_readme_shows_the_real_case():
    assert blocks("README.md", "yaml") == [(ROOT / "cases/nafems_le1.yaml").read_text("utf-8")]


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
    assert all((page.parent / target).exists() for target in re.findall(r"\]\(([^)#]+)", PAGES[page]))
