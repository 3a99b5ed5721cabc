"""Values with units, against conversions that are worked by hand."""

import csv
import json
import subprocess
import sys
from math import pi

import pytest
from pytest import approx
from support import command, rectangle, refusal

import femcli
from femcli.case.reader import read_case

MM = {"length": "mm", "temperature": "C"}


def value_of(text, units=MM, **parameters):
    return read_case(rectangle(units=units, parameters=parameters | {"it": text})).parameters["it"].expression.number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 in", 50.8),
        ("2in", 50.8),
        ("3/4 in", 19.05),
        ("-1.5e-3 m", -1.5),
        ("20 µm", 0.02),
        ("1 cm^2", 100),
        ("1 cm²", 100),
        ("1 cm2", 100),
        ("210 GPa", 210e3),
        ("1 N/mm^2", 1),
        ("10 bar", 1),
        ("1 ksi", 6.894757293168),
        ("7850 kg/m^3", 7.85e-9),
        ("7850 kg m^-3", 7.85e-9),
        ("9.81 m/s**2", 9810),
        ("5 kNm", 5e6),
        ("5 kN*m", 5e6),
        ("45 W/(m K)", 45),
        ("45 W/m/K", 45),
        ("45 W/m·K", 45),
        ("45 W/(m*°C)", 45),
        ("25 W/m²K", 0.025),
        ("25 W/m^2 K", 0.025),
        ("460 J/(kg K)", 460e6),
        ("12e-6/K", 12e-6),
        ("12e-6 1/K", 12e-6),
        ("1e-5 /degF", 1.8e-5),
        ("20 C", 20),
        ("20 °C", 20),
        ("3000 rpm", 100 * pi),
        ("5 %", 0.05),
        ("sin(30 deg)", 0.5),
        ("cos(60°)", 0.5),
        ("1 m + 2*3 cm + 4", 1064),
        ("L/(2 mm)", 500),
        ("L/2 mm", 500),
        ("2 kN/L", 2),
        ("2 kN/m*L", 2000),
        ("2 MPa*h", 6),
        ("max(1 m, 3 ft)", 1000),
        ("where(1 m > 3 ft and 1 N < 1 lbf, 1, 0)", 1),
    ],
)
def test_conversions(text, value):
    assert value_of(text, L="1 m", h=3) == approx(value, rel=1e-12)


def test_mass_and_energy_follow_from_the_system():
    inches = {"length": "in", "force": "lbf", "time": "min", "temperature": "F"}
    assert value_of("1 psi", inches) == 1 and value_of("1 lb", inches) == approx(0.0254 / 9.80665 / 3600)
    assert value_of("1 W", {"force": "kN", "time": "h"}) == approx(3.6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 m + 1 N", "a length (mm) together with a force (N)"),
        ("exp(1 m)", "must be a pure number"),
        ("10^3 mm", "a power must be a pure number"),
        ("300 K", "the case's scale is C"),
        ("3 furlongz", "no unit 'furlongz'"),
        ("3 V", "not made of length, force, time and temperature"),
        ("50 Hz + 9 rpm", "(Hz) together with a rate such as rad/s, rpm"),
        ("(1 + 2)/2 mm", "could belong to the divisor"),
        ("sqrt(2) m", "follows a plain number"),
        ("7850 kg/m^3", "'m' could be a unit"),
        ("30 deg + 10", "an angle together with a bare number"),
        ("cos(30 deg*pi/180)", "Leave out pi/180"),
        ("1 km^999", "not a finite number"),
    ],
)
def test_bad_quantities(text, words):
    assert words in refusal(rectangle(units=MM, parameters={"m": 1, "it": text} if "kg" in text else {"it": text}))


def test_a_spin_in_hertz_could_mean_radians_or_turns():
    material = {"E": 1, "nu": 0, "density": 1}
    assert "rad/s, rpm" in refusal(rectangle(units=MM, material=material, loads={"spin": "50 Hz"}))


def entry(**keys):
    return {"boundaries": [{"edge": "left", "ibc": "fixed"}, {"edge": "right", **keys}]}


@pytest.mark.parametrize(
    ("problem", "keys", "words"),
    [
        ("plane_stress", {"material": {"E": "210 kN", "nu": 0}}, "E must be a stress or pressure (MPa), but '210 kN'"),
        ("plane_stress", {"material": {"E": "F", "nu": 0}}, "'F' is a force (N)"),
        ("plane_stress", {"material": {"E": 1, "nu": "0.3 mm"}}, "a pure number"),
        ("plane_stress", {"material": {"E": 1, "nu": 0, "density": "77 kN/m^3"}}, "a density (t/mm^3)"),
        ("plane_stress", {"mesh": {"size": "1 s"}}, "a length (mm)"),
        ("plane_stress", entry(ibc=4, value=["5 kN", 0]), "a stress or pressure"),
        ("plane_stress", entry(ibc=4, total=["5 lb", 0]), "write lbf"),
        ("plane_stress", entry(ibc=4, A1=["5 MPa", 0]), "a force per volume"),
        ("plane_stress", entry(ibc=7, h="5 N/mm", value=[0, 0]), "h must be a force per volume (N/mm^3)"),
        ("plane_stress", entry(ibc=2, value=["5 MPa", 0]), "a length"),
        ("heat", {"material": {"k": "45 W/mK"}}, "as in W/(m K)"),
        ("heat", entry(ibc=7, h="5 W/m^2", value=0), "a film coefficient (mW/(mm^2 C))"),
        ("heat", {"loads": {"source": "5 W"}}, "a heat flow per volume"),
        ("plane_stress", entry(ibc=3) | {"results": {"a": {"max": "von_mises"}}, "require": "a < 5 kN"}, "a force"),
        ("plane_stress", entry(ibc=3) | {"probes": {"p": [1, 1]}, "require": "probes.p.u.y < 5 MPa"}, "a length"),
        ("plane_stress", entry(ibc=3) | {"results": {"a": {"max": "x > 1 and stress.xx > 1 mm"}}}, "a length"),
    ],
)
def test_each_key_knows_its_dimension(problem, keys, words):
    assert words in refusal(rectangle(problem, units=MM, parameters={"F": "1 kN"}, **keys))


def test_a_key_tells_a_unit_from_a_parameter_of_its_name():
    material = {"E": 1, "nu": 0, "density": "7850 kg/m^3"}
    case = read_case(rectangle(units=MM, parameters={"m": "2 m"}, material=material))
    assert case.material.density.expression.number == approx(7.85e-9)


@pytest.mark.parametrize("angle", ["30 deg", "pi/6*1 rad", "2*a", 30, "atan2(1 m, sqrt(3)*1 m)"])
def test_an_angle_in_degrees(angle):
    case = read_case(rectangle(units=MM, parameters={"a": "15 deg"}, material={"E": 1, "nu": 0, "angle": angle}))
    assert case.material.angle.expression.number == approx(30)


HEATED = rectangle(
    geometry={"rectangle": [[0, 0], ["1 m", "4 in"]]},
    material={"E": "200 GPa", "nu": 0, "alpha": "1e-5/K", "k": "50 W/(m K)", "thickness": "1 cm"},
    boundaries=[{"edge": "left", "ibc": "fixed"}, {"edge": "right", "ibc": 4, "total": ["101.6 kN", 0]}],
    heat={
        "boundaries": [{"edge": "left", "ibc": 2, "value": "20 C"}, {"edge": "right", "ibc": 4, "value": "5 kW/m^2"}],
        "stress_free": "20 C",
    },
    probes={"end": ["1 m", "2 in"]},
    results={"mean": {"mean": "stress.xx"}, "pull": {"integral": "stress.nn", "edge": "right"}},
    require=["mean < 101 MPa", "abs(pull - 101.6 kN) < 1 N", "abs(heat.reactions.left + 5.08 W) < 1 mW"],
)


@pytest.mark.parametrize(
    ("units", "metre", "pascal"),
    [
        ({}, 1, 1),
        ({"length": "mm"}, 1e3, 1e-6),
        ({"length": "in", "force": "kip", "time": "h"}, 1 / 0.0254, 1 / 6894757.2932),
    ],
)
def test_any_system_gives_the_same_part(units, metre, pascal):
    result = femcli.solve(HEATED | {"units": units | {"temperature": "C"}})
    assert result.status == 0 and result.results["mean"]["value"] == approx(100e6 * pascal, rel=1e-7)
    assert result.probes["end"]["temperature"] == approx(120, rel=1e-6)
    assert result.probes["end"]["u"][0] == approx(1e-3 * metre, rel=5e-3)


def test_a_rise_may_be_in_any_scale():
    case = read_case(rectangle(units=MM, loads={"temperature": "90 F"}))
    assert case.loads.temperature[None][0][0].expression.number == approx(50)


def test_without_units_a_unit_is_an_error():
    assert "'units'" in refusal(rectangle(material={"E": "210 GPa", "nu": 0}))
    assert "The choices are m, cm, mm" in refusal(rectangle(units={"length": "MM"}))


def test_the_outputs_state_the_units(tmp_path):
    case = HEATED | {"units": MM, "parameters": {"L": "1 m"}, "require": [], "probes": {"end": ["L", 0]}}
    (tmp_path / "a.yaml").write_text(json.dumps(case))
    line = "units: mm, N, s, C; stress in MPa, moment in N mm, energy in mJ, heat flow in mW, flux in mW/mm^2"
    assert line in command(tmp_path, "solve", "a.yaml").stdout
    assert femcli.solve(case).units["mass"] == "t" and "units" not in femcli.solve(rectangle(**entry(ibc=3)))
    command(tmp_path, "plot", "a.yaml", "--field", "stress.xx", "-o", "a.svg")
    assert all(words in (tmp_path / "a.svg").read_text() for words in ("stress xx [MPa]", "x [mm]"))
    command(tmp_path, "sweep", "a.yaml", "--vary", "L=0.5m:1m:2", "-j", 1)
    rows = list(csv.DictReader((tmp_path / "a.csv").open()))
    assert [(row["L"], round(float(row["probes.end.temperature"]))) for row in rows] == [("0.5 m", 70), ("1 m", 120)]


def test_pint_and_ezdxf_are_loaded_only_when_they_are_needed():
    script = f"import femcli, sys; femcli.solve({rectangle(units=MM, **entry(ibc=3))!r}); "
    script += "assert not {'pint', 'ezdxf'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
