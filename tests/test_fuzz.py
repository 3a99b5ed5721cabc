"""Every input ends in a result or a clear refusal. FUZZ_EXAMPLES sets the length of a longer run."""

import json
import os
import re
from contextlib import suppress

import meshio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import MESHES, ROOT, rectangle
from test_mesh_files import PARTS
from test_mesh_formats import MEDIT, NASTRAN, SHELLS, SU2, XDMF
from test_vtk_files import as_legacy, as_xml, grid

import femcli
from femcli.case.reader import read_case
from femcli.errors import InputError, Place
from femcli.formulas.expression import FUNCTIONS
from femcli.formulas.parameters import Parameters
from femcli.formulas.sites import Sites
from femcli.mesh.read.files import read_body
from femcli.output.files.sweep_reader import read_sweep

fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 120)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
CASES = [
    re.sub(
        r"\w+\.(msh|xdmf|dxf|csv)",
        lambda name: str(ROOT / "cases" / name[0]),
        re.sub(r"(?m)^accuracy.*$|^require.*(\n  - .*)*|#.*$", "", path.read_text("utf-8")),
    )
    for path in sorted([*ROOT.glob("cases/*.yaml"), *ROOT.glob("femcli/templates/*.yaml")])
    if path.stem not in ("iso_10211_roof", "lug", "column_in_a_fire")  # they are too large
]
MESH_FILES = {path.name: path.read_bytes() for path in sorted(MESHES.glob("*.*")) if path.suffix != ".py"}
TYPED = {"typed.bdf": NASTRAN, "typed.su2": SU2, "typed.mesh": MEDIT, "typed.xdmf": XDMF, "typed.inp": SHELLS}
MESH_FILES |= {name: text.encode() for name, text in TYPED.items()}
MESH_FILES["parts.inp"] = PARTS.replace(
    "*INCLUDE, INPUT=cells.inc", "*ELEMENT, TYPE=CPS4, ELSET=Tile\n1, 1, 2, 3, 4"
).encode()
NUMBERS = [
    "0",
    "-1",
    "1",
    "2",
    "3",
    "7",
    "0.5",
    "1e-9",
    "1e9",
    "1e59",
    "1e-59",
    "1e400",
    "nan",
    "99999999999999999999",
    "",
]
WORDS = [
    *NUMBERS,
    "x",
    "y",
    "1/x",
    "x<1",
    "null",
    "[]",
    "{}",
    "[1,2]",
    "[0,null]",
    "{a: 1}",
    "all",
    "rest",
    "*a",
    "&a",
    "ä",
    "'",
    "\0",
]
WORDS += sorted(
    {word for case in CASES for word in re.findall(r"[A-Za-z_]\w*", case) if len(word) < 18} - set(ROOT.parts)
)


def edits(words):
    return st.lists(st.tuples(st.integers(0, 10**6), st.sampled_from(words)), min_size=1, max_size=3)


def edited(text, changes, pattern):
    """Put each word in place of a match of the pattern."""
    for position, word in changes:
        if matches := list(re.finditer(pattern, text)):
            found = matches[position % len(matches)]
            text = text[: found.start()] + word + text[found.end() :]
    return text


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@fuzz
@given(
    st.lists(
        st.sampled_from(
            [*"+-*/^()<>=,. xy12e", "**", "==", "sin(", "where(", "min(", " and ", " not ", "pi", "1e308", "²"]
        )
    )
)
def test_formulas(tokens):
    with suppress(InputError):
        assert np.isfinite(Parameters().formula("".join(tokens), Place(""))(Sites(np.eye(2)), 1e-6)).all()


def nested(parts):
    functions = st.sampled_from([name for name, (_, fewest, _) in FUNCTIONS.items() if fewest == 1])
    pairs = st.sampled_from(["({}+{})", "({}-{})", "({}*{})", "({}/{})", "({}^{})", "({}<{})", "atan2({},{})"])
    pairs |= st.sampled_from(["hypot({},{})", "min({},{})", "where({},{},x)"])
    return st.builds("{}({})".format, functions, parts) | st.builds(str.format, pairs, parts, parts)


@fuzz
@given(st.recursive(st.sampled_from(["x", "y", "0", "1", "0.5", "-2", "1e9", "(x-0.3)"]), nested, max_leaves=6))
def test_any_boundary_formula_is_solved_or_refused(text):
    """It goes through the integration in pieces, and through the series at the corner with the peak."""
    boundaries = [{"edge": "left", "ibc": 1}, {"edge": "bottom", "ibc": "flux", "value": text}]
    try:
        assert femcli.solve(rectangle("heat", mesh={"divisions": [1, 1]}, boundaries=boundaries)).energy >= 0
    except femcli.FemcliError as error:
        assert error.status in (2, 3) and error.place


@fuzz
@given(
    st.sampled_from(CASES),
    st.integers(0, 10**4),
    st.integers(0, 30),
    st.binary(max_size=6) | st.text("{}[]:,-&*!|>?#\n\t '\"").map(str.encode),
)
def test_damaged_cases(folder, text, start, count, junk):
    data = text.encode()
    (folder / "case.yaml").write_bytes(data[: start % len(data)] + junk + data[start % len(data) + count :])
    try:
        assert read_case(str(folder / "case.yaml")).problem
    except InputError as error:
        assert error.place.line >= 1


@fuzz
@given(
    st.sampled_from(CASES),
    edits(WORDS).map(lambda e: (e, r"[\w.]+|\[[^][]*\]")) | edits(NUMBERS).map(lambda e: (e, r"\b\d[\d.e]*")),
)
def test_changed_cases_are_solved_or_refused(folder, monkeypatch, text, changes):
    monkeypatch.setattr("femcli.machine.memory", lambda: 2**25)
    (folder / "case.yaml").write_text(edited(text, *changes), "utf-8")
    try:
        result = femcli.solve(folder / "case.yaml")
        assert all(frame.get("energy", 0) >= 0 for frame in result.get("load_cases", {"": result}).values())
    except femcli.FemcliError as error:
        assert error.status in (2, 3) and error.place


def solved_or_refused(case):
    """Its JSON, which must be strict, or None."""
    try:
        return json.loads(json.dumps(femcli.solve(case), allow_nan=False))
    except femcli.FemcliError as error:
        assert error.status in (2, 3) and error.place
        return None


BRACKET = rectangle(
    geometry={"polygon": [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]},
    mesh={"size": 1, "order": 2},
    boundaries=[{"edge": 6, "ibc": 1}, {"edge": 2, "ibc": 4, "value": [1, 0]}],
)
FIELDS = st.sampled_from(["u", "u.x", "u.n", "stress.xx", "stress.nn", "von_mises", "strain.zz", "x", "0", "-2", "1e9"])
ANSWERS = st.sampled_from(["a", "energy", "reactions.6.y", "moments.6", "peaks.u", "0", "1", "-2", "1e9"])


@settings(fuzz, max_examples=fuzz.max_examples // 4)
@given(
    st.sampled_from(["max", "min", "mean", "integral"]),
    st.recursive(FIELDS, nested, max_leaves=3),
    st.sampled_from([{}, {"edge": 3}, {"edge": "all"}]),
    st.recursive(ANSWERS, nested, max_leaves=3),
    st.booleans(),
)
def test_any_result_is_found_or_refused(kind, of_fields, part, of_answers, searches):
    case = BRACKET | {"results": {"a": {kind: of_fields} | part, "b": of_answers.replace(",x)", ",a)")}}
    if searches:
        case |= {"require": "b < 1", "accuracy": {"tolerance": 0.1, "max_unknowns": 300}}
    record = solved_or_refused(case)
    assert record is None or record["status"] in (0, 4, 5)


@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(st.lists(st.sampled_from([-1, 0, 1e-12, 0.3, 0.5, 1, 1 + 1e-7, 1.5, 2, 1e9]), min_size=4, max_size=4))
def test_any_section_is_read_or_refused(ends):
    record = solved_or_refused(BRACKET | {"sections": {"a": {"from": ends[:2], "to": ends[2:]}}})
    assert record is None or abs(record["sections"]["a"]["normal"]) < 10


EDGES = st.sampled_from(["left", "right", "top", "bottom", "bore", "all", ["left", "top"]])
PAIRS = st.sampled_from([[0, 0], [1, 0], [0.5, -2], [1e9, 1], [0, None], [None, None]])
ENTRIES = st.one_of(
    st.fixed_dictionaries({"edge": EDGES, "ibc": st.sampled_from(["fixed", "roller"])}),
    st.fixed_dictionaries({"edge": EDGES, "ibc": st.sampled_from([4, 8]), "total": PAIRS}, optional={"about": PAIRS}),
    st.fixed_dictionaries(
        {"edge": EDGES, "ibc": st.just("rigid")}, optional={"value": PAIRS, "total": PAIRS, "turn": st.just(0.1)}
    ),
    st.fixed_dictionaries({"edge": EDGES, "ibc": st.just("periodic"), "with": EDGES}, optional={"value": PAIRS}),
    st.fixed_dictionaries(
        {"between": st.just(["strip", "rest"]), "ibc": st.just(11)}, optional={"h": PAIRS, "overlap": st.just(0.1)}
    ),
)


@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(st.lists(ENTRIES, min_size=1, max_size=4), st.sampled_from(["balanced", "accelerating"]))
def test_any_mix_of_ties_and_totals_balances_or_is_refused(entries, free_body):
    geometry = {
        "rectangle": [[0, 0], [2, 2]],
        "holes": {"bore": {"circle": {"center": [1, 1.2], "radius": 0.5}}},
        "regions": {"strip": {"rectangle": [[0, 0], [2, 0.4]]}},
    }
    material = {"E": 1, "nu": 0.3, "density": 1}
    record = solved_or_refused(
        rectangle(geometry=geometry, mesh={"size": 1}, material=material, boundaries=entries, free_body=free_body)
    )
    if record:
        forces = np.array([record["balance"].get(key, [0, 0]) for key in ("applied", "reactions", "inertia")])
        largest = max(
            abs(value or 0) for entry in entries for key in ("total", "value") for value in entry.get(key, [0])
        )
        assert abs(forces.sum(axis=0)).max() <= 1e-5 * (1 + largest)


@pytest.fixture(scope="module")
def written_files(folder):
    """Those that libraries write."""
    as_legacy(grid(), folder / "text.vtk", version=42)
    as_legacy(grid(), folder / "binary.vtk", binary=True)
    as_xml(grid(), folder / "text.vtu", "Ascii")
    as_xml(grid(), folder / "inline.vtu", "Binary", "None")
    as_xml(grid(), folder / "zlib.vtu", encoded=True)
    as_xml(grid(), folder / "lz4.vtu", compressor="LZ4")
    meshio.write(folder / "binary.meshb", meshio.read(MESHES / "strip.mesh"))
    return {path.name: path.read_bytes() for path in sorted([*folder.glob("*.vt?"), folder / "binary.meshb"])}


@settings(fuzz, max_examples=3 * fuzz.max_examples)
@given(
    st.integers(0, 1000),
    edits([*NUMBERS, "\n", ",", "*", '"', "\xff\xff\xff\x7f", "\0\0\0\0"]),
    st.sampled_from([r"[\w.-]+", r"\d+", r"(?s).", r"(?s).{4}", r".*\n"]),
)
def test_damaged_meshes(folder, written_files, number, changes, pattern):
    files = [*MESH_FILES.items(), *written_files.items()]
    name, data = files[number % len(files)]
    (folder / name).write_bytes(edited(data.decode("latin-1"), changes, pattern).encode("latin-1"))
    with suppress(InputError):
        assert read_body(folder / name).mesh.areas().min() > 0


@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(
    edits([*NUMBERS, "ARC", "LINE", "INSERT", "SPLINE", "POLYLINE", "ENDSEC", "\n"]),
    st.sampled_from([r"[\w.-]+", r".*\n"]),
)
def test_damaged_drawings(folder, monkeypatch, changes, pattern):
    monkeypatch.setattr("femcli.machine.memory", lambda: 2**25)
    (folder / "part.dxf").write_text(edited((ROOT / "cases/angle_bracket.dxf").read_text(), changes, pattern))
    case = rectangle("scalar", geometry={"file": str(folder / "part.dxf")}, mesh={"size": 100, "order": 1})
    record = solved_or_refused(case | {"boundaries": [{"edge": "all", "ibc": 2, "A1": 1}]})
    assert record is None or record["energy"] == pytest.approx(record["mesh"]["area"] / 2, rel=1e-6)


@fuzz
@given(st.lists(st.sampled_from([*NUMBERS, *",,;;\t \n\n\n\"'.#a\0é"]), max_size=20))
def test_any_spreadsheet_is_read_or_refused(folder, pieces):
    (folder / "t.csv").write_text("".join(pieces), "utf-8")
    with suppress(InputError):
        case = read_case(rectangle(tables={"t": {"file": str(folder / "t.csv")}}, parameters={"a": "t(1)"}))
        assert np.isfinite(case.parameters["a"].expression.number)


@fuzz
@given(
    st.lists(st.sampled_from([*NUMBERS, *"  */^()-·²%°mKCNsLx", "kg", "deg", "rpm", "max(", ",", "<", "_"]), max_size=9)
)
def test_any_quantity_is_converted_or_refused(pieces):
    with suppress(InputError):
        case = read_case(rectangle(units={"length": "mm"}, parameters={"L": "1 m", "a": "2" + "".join(pieces)}))
        assert np.isfinite(case.parameters["a"].expression.number)


STATES = st.sampled_from(["time", "temperature", "x", "0", "1", "0.5", "-2", "1e9"])


@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(
    st.sampled_from(["k", "specific_heat", "source", "h", "value", "emissivity", "initial"]),
    st.recursive(STATES, nested, max_leaves=3),
    st.booleans(),
)
def test_any_formula_of_the_state_is_solved_or_refused(monkeypatch, key, text, is_transient):
    monkeypatch.setattr("femcli.procedures.march.MOST_STEPS", 100)
    given = {"k": 1, "specific_heat": 1, "source": 1, "h": 1, "value": 1, "emissivity": 0.5, "initial": 1, key: text}
    case = {
        "problem": "heat",
        "units": {"temperature": "C"},
        "geometry": {"interval": [0, 1]},
        "mesh": {"divisions": 2},
        "material": {"k": given["k"], "density": 1, "specific_heat": given["specific_heat"]},
        "loads": {"source": given["source"]},
        "boundaries": [
            {"edge": 1, "ibc": "convection", "h": given["h"], "value": given["value"]},
            {"edge": 2, "ibc": "radiation", "emissivity": given["emissivity"], "value": 0},
        ],
    }
    solved_or_refused(case | ({"time": {"end": 1, "initial": given["initial"]}} if is_transient else {}))


SWEEP = (
    b"r,t,status,energy,results.peak,results.peak.error,message,fingerprint\n1,a,0,2.5,7,0.1,,f\n2,a,5,3,9,0.1,x,f\n"
)


@fuzz
@given(st.integers(0, len(SWEEP)), st.integers(0, 8), st.binary(max_size=4) | st.text(',;"\n-e.0').map(str.encode))
def test_damaged_tables_of_a_sweep(folder, start, count, junk):
    (folder / "table.csv").write_bytes(SWEEP[:start] + junk + SWEEP[start + count :])
    try:
        keys, rows = read_sweep(folder / "table.csv")
        assert keys and all(row["status"].isdecimal() for row in rows)
    except InputError as error:
        assert error.place.line >= 1
