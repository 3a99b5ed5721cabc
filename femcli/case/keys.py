"""Every key of a case, declared once. The checks of form, the frozen `Case` and the JSON Schema come from here."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from femcli.case.kinds import (
    Either,
    Field,
    Items,
    Named,
    Number,
    OrNull,
    OrWord,
    Placed,
    Record,
    Schema,
    Section,
    Text,
    Typed,
    UnitName,
    Word,
    key,
)
from femcli.errors import Place
from femcli.formulas import expression, units
from femcli.formulas.coefficient import Formula
from femcli.formulas.parameters import Parameters
from femcli.formulas.state import formulas_in
from femcli.formulas.units import ACCELERATION, AREA, FORCE, LENGTH, STRESS, TEMPERATURE, TIME, VOLUME

Point = tuple[float, ...]
Values = tuple[Formula | None, ...]  # one for each component; None leaves it free
Load = dict[str | None, tuple[Values, Place]]  # by region; None is the whole body

MOST_MESH_FILES = 20
MOST_RESULTS = 200  # and as many requirements
MOST_SECTIONS = 100
MOST_LOAD_CASES = 100  # and as many combinations
MOST_COPIES = 1000  # of one hole or region
MOST_SPLINE_POINTS = 2000
MOST_MODES = 200
MOST_CRACKS = 100
MOST_CRACK_POINTS = 200
MOST_TABLES = 100
MOST_ROWS = 10_000  # of a table
MOST_REPORTS = 10_000  # times of a transient;
MOST_REPORTS_IN_A_SEARCH = 500  # each has error bars of its own there, and its fields are kept until the end
MOST_STOPS = 20_000  # times at which the data of a transient jumps, kinks or turns
DEFAULT_MAX_UNKNOWNS = 500_000
REDUCTIONS = ("max", "min", "mean", "integral")
SCALAR_PROBLEMS = ("scalar", "heat", "axisymmetric_heat")
ELASTIC_PROBLEMS = ("plane_stress", "plane_strain", "axisymmetric")
IBC_WORDS = (
    ("fixed",),
    ("prescribed",),
    ("free",),
    ("flux", "traction", "force"),
    ("roller",),
    ("pressure",),
    ("robin", "convection", "spring"),
    ("pin",),
    ("rigid",),
    ("periodic",),
    ("interface",),
    ("radiation",),
)
FIXED, PRESCRIBED, FREE, FLUX, ROLLER, PRESSURE, ROBIN, PIN, RIGID, PERIODIC, INTERFACE, RADIATION = range(1, 13)
LOADING = (FLUX, PRESSURE, PIN)  # the kinds that hold nothing


class SaidForce(int):
    """ibc 4, spelt with the word that sounds like a total."""


_IBC = Word({word: k for k, words in enumerate(IBC_WORDS, 1) for word in (str(k), *words)} | {"force": SaidForce(FLUX)})


def is_a_test(word: str) -> bool:
    """Under `with`, a test of position may stand for an edge."""
    return bool(set(word) & set("<>="))


def _as_tuple(value: Any, place: Place) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _by_region(value: Any, place: Place) -> Load:
    given = value if isinstance(value, dict) else {None: (value, place)}
    return {name: (_as_tuple(item, where), where) for name, (item, where) in given.items()}


def path_in(folder: Path, name: str) -> Path:
    """A path with backslashes, as typed on Windows, works everywhere."""
    path = folder / name
    return path if "\\" not in str(path) or path.exists() else Path(str(path).replace("\\", "/"))


_LENGTH = Number(unit=LENGTH)
_SIZE = Number(above=0, unit=LENGTH)
_SCALE = Number(above=0)
_MODULUS = Number(unit=STRESS)
_POSITIVE_MODULUS = Number(above=0, unit=STRESS)
_BY_PROBLEM = Field(unit=None)
_TEST = Field(unit=None)
_POINT = Items(_LENGTH, "a point [x, y]", 2, 2)
_RADII = Items(_SIZE, "a pair [a, b]", 2, 2)
_POSITION = Either(_LENGTH, Items(_LENGTH, "a point [x, y]", 1, 2), then=_as_tuple)
_VALUES = Either(_BY_PROBLEM, Items(_BY_PROBLEM, "one value or a pair", 2, 2, nullable=True), then=_as_tuple)
_EDGES = Either(Text(), Items(Text(), "an edge or a list of edges", 1), then=_as_tuple)
_COUNT = Number(least=1, whole=True)
_FORCE = Items(Field(unit=FORCE / VOLUME), "a pair [fx, fy]", 2, 2)
_STRESS = Field(unit=STRESS)
_STRESSES = Items(_STRESS, "the four stresses [xx, yy, zz, xy]", 4, 4)
_SOURCE = Either(_BY_PROBLEM, None, Named(Placed(_BY_PROBLEM)), then=_by_region)
_RISE = Field(unit=TEMPERATURE, is_a_rise=True)
_ALPHA = Number(unit=TEMPERATURE**-1)
_GRAVITY = Field(unit=ACCELERATION)
_TOTAL = Number(unit=None, may_use_time=True)
_FILLET = "Rounds the corner with this radius."
_CHAMFER = "Cuts the corner off, from this far along each edge."


@dataclass(frozen=True, kw_only=True)
class UnitSystem(Section):
    length: str = key(UnitName(units.LENGTHS), "The unit of length; m if not given.")
    force: str = key(UnitName(units.FORCES), "The unit of force; N if not given.")
    time: str = key(UnitName(units.TIMES), "The unit of time; s if not given.")
    temperature: str = key(UnitName(units.DEGREES), "The scale of temperature; K if not given.")


@dataclass(frozen=True, kw_only=True)
class TableFile(Section):
    file: str = key(Text(), "A CSV file with two columns.", required=True)


_ROW = Items(Number(unit=None, is_a_definition=True), "a row [argument, value]", 2, 2)
TABLE = Either(None, Items(Placed(_ROW), "a list of rows, or {file: NAME}"), Record(TableFile))


@dataclass(frozen=True, kw_only=True)
class PathStep(Section):
    start: Point | None = key(_POINT, "Where the path begins.")
    line: Point | None = key(_POINT, "A straight edge to this point.")
    arc: Point | None = key(_POINT, "An arc to this point; give center or through.")
    center: Point | None = key(_POINT, "The centre of the arc, which goes the shorter way round.")
    through: Point | None = key(_POINT, "A point on the arc.")
    radii: Point | None = key(_RADII, "Half axes along x and y of an elliptic arc.")
    spline: tuple[Point, ...] | None = key(
        Items(_POINT, f"a list of 2 to {MOST_SPLINE_POINTS:,} points", 2, MOST_SPLINE_POINTS),
        "A smooth curve through these points.",
    )
    fillet: float | None = key(_SIZE, _FILLET)
    chamfer: float | None = key(_SIZE, _CHAMFER)
    name: str | None = key(Text(), "The name of this edge.")


@dataclass(frozen=True, kw_only=True)
class Corner(Section):
    at: Point = key(_POINT, "The corner [x, y].", required=True)
    fillet: float | None = key(_SIZE, _FILLET)
    chamfer: float | None = key(_SIZE, _CHAMFER)
    name: str | None = key(Text(), "The name of the fillet's or the chamfer's edge.")


def _as_corner(value: Any, place: Place) -> Corner:
    return value if isinstance(value, Corner) else Corner(place=place, at=value)


@dataclass(frozen=True, kw_only=True)
class Circle(Section):
    center: Point = key(_POINT, "The centre [x, y].", required=True)
    radius: float = key(_SIZE, "The radius.", required=True)
    name: str | None = key(Text(), "The name of its edge.")


@dataclass(frozen=True, kw_only=True)
class Ellipse(Section):
    center: Point = key(_POINT, "The centre [x, y].", required=True)
    radii: Point = key(_RADII, "Its half axes.", required=True)
    angle: float = key(Number(in_degrees=True), "Of its first axis from x, counter-clockwise in degrees.", 0.0)
    name: str | None = key(Text(), "The name of its edge.")


@dataclass(frozen=True, kw_only=True)
class Slot(Section):
    start: Point = key(_POINT, "The centre of one round end.", required=True, spelt="from")
    end: Point = key(_POINT, "The centre of the other.", required=True, spelt="to")
    radius: float = key(_SIZE, "Half its width.", required=True)
    name: str | None = key(Text(), "The name of all its edges.")


@dataclass(frozen=True, kw_only=True)
class Shape(Section):
    interval: Point | None = key(Items(_LENGTH, "its ends [x0, x1]", 2, 2), "A 1D body: edges 1 left, 2 right.")
    rectangle: tuple[Point, ...] | None = key(
        Items(_POINT, "two corners [[x0, y0], [x1, y1]]", 2, 2), "Edges 1 left, 2 bottom, 3 right, 4 top."
    )
    polygon: tuple[Corner, ...] | None = key(
        Items(Either(None, _POINT, Record(Corner), then=_as_corner), "a list of three or more corners", 3),
        "Edge k runs from corner k to the next.",
    )
    fillet: float | None = key(_SIZE, "Rounds every corner of a rectangle or a polygon with this radius.")
    chamfer: float | None = key(_SIZE, "Cuts every corner of a rectangle or a polygon off, from this far.")
    circle: Circle | None = key(Record(Circle), "A circle; its edge is 1.")
    ellipse: Ellipse | None = key(Record(Ellipse), "An ellipse; its edge is 1.")
    slot: Slot | None = key(Record(Slot), "Two half circles and the lines between them.")
    path: tuple[PathStep, ...] | None = key(
        Items(Record(PathStep), "a start and a list of steps", 2), "Lines, arcs and splines; edge k is step k."
    )


@dataclass(frozen=True, kw_only=True)
class Repeat(Section):
    count: int = key(Number(least=1, most=MOST_COPIES, whole=True), "How many there are in all.", required=True)
    around: Point | None = key(_POINT, "They stand evenly round a full circle about this point.")
    step: Point | None = key(_POINT, "Each stands this far from the last: [dx, dy].")


@dataclass(frozen=True, kw_only=True)
class Hole(Shape):
    repeat: Repeat | None = key(Record(Repeat), "Copies of it, which share its name.")


@dataclass(frozen=True, kw_only=True)
class Region(Hole):
    layer: tuple[str, ...] = key(_EDGES, "The layer of the drawing whose loops it fills, or a list of them.", ())


@dataclass(frozen=True, kw_only=True)
class Geometry(Shape):
    file: str | None = key(Text(), "A DXF drawing, in place of a shape.")
    layers: tuple[str, ...] = key(_EDGES, "The layers of the drawing that hold the outline and its holes.", ())
    scale: float = key(_SCALE, "Multiplies the coordinates of the drawing.", 1.0)
    holes: dict[str, Hole] = key(Named(Record(Hole)), "Shapes to cut out; the name is the edge of the cut.", {})
    regions: dict[str, Region] = key(Named(Record(Region)), "Parts with their own material; later ones cover.", {})
    cracks: dict[str, tuple[tuple[Point, ...], Place]] = key(
        Named(Placed(Items(_POINT, f"a list of 2 to {MOST_CRACK_POINTS} points", 2, MOST_CRACK_POINTS))),
        "Slits of no width, each through its points; the name is the edge of both faces.",
        {},
    )
    snap: float | None = key(Number(least=0, unit=LENGTH), "Within this distance, corners and arcs join other edges.")

    @property
    def shapes(self) -> list[Shape]:
        return [self, *self.holes.values(), *self.regions.values()]


@dataclass(frozen=True, kw_only=True)
class LocalSize(Section):
    at: Point | None = key(_POSITION, "A point to refine around.")
    edge: tuple[str, ...] = key(_EDGES, "Edges to refine along, or regions to refine round.", ())
    size: float = key(_SIZE, "The side length there.", required=True)


@dataclass(frozen=True, kw_only=True)
class MeshSettings(Section):
    order: int = key(Number(least=1, most=8, whole=True), "Polynomial order, 1 to 8.", 2)
    size: float | None = key(_SIZE, "Target side length of the triangles.")
    local: tuple[LocalSize, ...] = key(Items(Record(LocalSize)), "Finer places, graded smoothly.", ())
    divisions: tuple[int, ...] | None = key(
        Either(_COUNT, Items(_COUNT, "n or [nx, ny]", 1, 2), then=_as_tuple), "A regular grid: n, or [nx, ny]."
    )
    cells: str = key(Word.among("triangle", "quad"), "The cells of a grid.", "triangle")
    file: tuple[str, ...] | None = key(
        Either(
            Text(), Items(Text(), f"a file, or a list of up to {MOST_MESH_FILES}", 1, MOST_MESH_FILES), then=_as_tuple
        ),
        "A mesh file, in place of geometry; or a list, in which later files hold tags on the same nodes.",
    )
    scale: float = key(_SCALE, "Multiplies the coordinates of a mesh file.", 1.0)
    nodes: tuple[Point, ...] | None = key(Items(_POSITION, "a list of points", 2), "The nodes of a typed-in mesh.")
    elements: tuple[tuple[tuple[int, ...], Place], ...] | None = key(
        Items(Placed(Items(_COUNT, "a list of node numbers", 2, 10)), "a list of elements", 1),
        "The elements of a typed-in mesh, by node numbers from 1.",
    )
    refine: int = key(Number(least=0, most=30, whole=True), "Split every cell this many times.", 0)


@dataclass(frozen=True, kw_only=True)
class Material(Section):
    E: Formula | None = key(_STRESS, "Young's modulus.")
    nu: float | None = key(Number(above=-1, most=0.5), "Poisson's ratio.")
    area: Formula | None = key(Field(unit=AREA), "The cross-section of a bar.")
    EA: Formula | None = key(Field(unit=FORCE), "The axial stiffness of a bar.")
    k: Formula | tuple[tuple[Formula, ...], ...] | None = key(
        Either(_BY_PROBLEM, Items(Items(_BY_PROBLEM, "a row of two", 2, 2), "a number or a 2 x 2 matrix", 2, 2)),
        "Conductivity: a number, or [[k11, k12], [k21, k22]].",
    )
    thickness: Formula | None = key(Field(unit=LENGTH), "The depth across the plane; 1 if not given.")
    C11: float | None = key(_MODULUS, "Stiffness xx-xx.")
    C12: float | None = key(_MODULUS, "Stiffness xx-yy.")
    C22: float | None = key(_MODULUS, "Stiffness yy-yy.")
    C66: float | None = key(_MODULUS, "Stiffness in shear.")
    C16: float | None = key(_MODULUS, "Stiffness xx-xy.")
    C26: float | None = key(_MODULUS, "Stiffness yy-xy.")
    C: tuple[Point, ...] | None = key(
        Items(Items(_MODULUS, "a row of three or four", 3, 4), "a 3 x 3 or 4 x 4 matrix", 3, 4),
        "Stiffness matrix in the order (xx, yy, xy) or (xx, yy, zz, xy), for engineering shear strain.",
    )
    E1: float | None = key(_POSITIVE_MODULUS, "Young's modulus along the first material axis.")
    E2: float | None = key(_POSITIVE_MODULUS, "Young's modulus along the second material axis.")
    G12: float | None = key(_POSITIVE_MODULUS, "Shear modulus in the plane.")
    nu12: float | None = key(Number(), "Contraction along the second axis under tension along the first.")
    angle: Formula | None = key(Field(in_degrees=True), "Turns the material's axes counter-clockwise, in degrees.")
    density: Formula | None = key(_BY_PROBLEM, "Mass per volume, for gravity, spin, modes, time and a free body.")
    specific_heat: Formula | None = key(_BY_PROBLEM, "Heat per mass and degree, for a transient.")
    alpha: Point | None = key(
        Either(_ALPHA, Items(_ALPHA, "one number, or one for each material axis", 2, 3), then=_as_tuple),
        "Thermal expansion per degree: one number, or one for each material axis.",
    )


@dataclass(frozen=True, kw_only=True)
class Loads(Section):
    source: Load = key(_SOURCE, "Bar: force per length. Scalar: supply per volume.", {})
    body_force: Load = key(Either(None, _FORCE, Named(Placed(_FORCE)), then=_by_region), "Force per volume.", {})
    temperature: Load = key(
        Either(_RISE, None, Named(Placed(_RISE)), then=_by_region),
        "The rise in temperature that causes thermal strain.",
        {},
    )
    gravity: tuple[Formula, ...] | None = key(
        Either(_GRAVITY, Items(_GRAVITY, "a pair [gx, gy]", 2, 2), then=_as_tuple),
        "An acceleration that acts on the density: [gx, gy], or for a bar one number.",
    )
    spin: float | None = key(
        Number(unit=TIME**-1), "Radians per unit time, about the axis of revolution or else the origin."
    )
    initial_stress: Load = key(
        Either(_STRESS, _STRESSES, Named(Placed(Either(_STRESS, _STRESSES))), then=_by_region),
        "The stress before any displacement: [xx, yy, zz, xy], or for a bar one number.",
        {},
    )

    @property
    def by_region(self) -> list[Load]:
        return [self.source, self.body_force, self.temperature, self.initial_stress]


@dataclass(frozen=True, kw_only=True)
class Boundary(Section):
    edge: tuple[str, ...] = key(_EDGES, "A number, a name, a list of them, or all.", ())
    where: Formula | None = key(_TEST, "A test, such as x == 0, that picks sides of the edge or the boundary.")
    at: Point | str | None = key(Either(Text(), _POSITION.sequence), "A point, or the name of one in the mesh file.")
    ibc: int = key(
        _IBC,
        "1 fixed, 2 prescribed, 3 free, 4 flux, traction or force, 5 roller, 6 pressure, 7 convection or spring, "
        "8 pin, 9 rigid, 10 periodic, 11 interface, 12 radiation.",
        required=True,
    )
    A0: Values | None = key(_VALUES, "The constant in A0 + A1 x + A2 y.")
    A1: Values | None = key(_VALUES, "The coefficient of x.")
    A2: Values | None = key(_VALUES, "The coefficient of y.")
    value: Values | None = key(_VALUES, "A formula, in place of A0, A1 and A2.")
    h: Values | None = key(OrNull(_VALUES), "The film coefficient or stiffness of ibc 7, or of an interface.")
    emissivity: Formula | None = key(Field(), "Of a surface that radiates, from 0 to 1.")
    frame: str = key(Word.among("xy", "nt"), "Pairs are (x, y), or with nt (normal, tangential).", "xy")
    normal: Point | None = key(Items(Number(unit=None), "a point [x, y]", 2, 2), "The direction n at a point.")
    name: str | None = key(Text(), "The name of this entry among the reactions.")
    about: Point | None = key(
        _POINT, "The point for its moment, or through which its total acts; by default the middle of its edge."
    )
    total: Point | None = key(
        Either(_TOTAL, Items(_TOTAL, "one value or a pair", 2, 2), then=_as_tuple),
        "The whole force or flow on the edge, in place of a value.",
    )
    moment: float | None = key(Number(unit=FORCE * LENGTH), "The whole moment on the edge, counter-clockwise.")
    turn: float | None = key(OrNull(Number()), "Holds a rigid edge at this angle, in radians.")
    other_edge: tuple[str, ...] = key(
        _EDGES, "The edge that a periodic one matches, or a test for it.", (), spelt="with"
    )
    between: tuple[str, ...] = key(Items(Text(), "two regions [A, B]", 2, 2), "The regions of an interface.", ())
    overlap: Formula | None = key(Field(unit=LENGTH), "The interference of an interface, along its normal.")

    @property
    def is_a_total(self) -> bool:
        return self.total is not None or self.moment is not None

    @property
    def total_in_time(self) -> Formula | None:
        """A heat flow that is a formula of the time."""
        return next((one.formula for one in self.total or () if isinstance(one, Typed) and one.formula.states), None)


_BOUNDARIES = Items(Record(Boundary), "a list of entries, each begun with '- '")


@dataclass(frozen=True, kw_only=True)
class HeatEntry(Section):
    boundaries: tuple[Boundary, ...] = key(
        _BOUNDARIES, "Temperatures, fluxes and convection, as in a heat problem.", ()
    )
    source: Load = key(_SOURCE, "Heat supplied per volume.", {})
    stress_free: float = key(
        Number(unit=TEMPERATURE), "The temperature at which the body has no thermal strain.", required=True
    )


_HEAT = "A heat problem on the same body, whose temperature strains it."


@dataclass(frozen=True, kw_only=True)
class LoadCaseEntry(Section):
    loads: Loads = key(Record(Loads), "Its loads inside the body.", Loads())
    boundaries: tuple[Boundary, ...] = key(_BOUNDARIES, "Its loads on edges and points.", ())
    values: dict[str, tuple[Values, Place]] = key(
        Named(
            Placed(Either(_BY_PROBLEM, Items(_BY_PROBLEM, "one value or a pair", 2, 3, nullable=True), then=_as_tuple))
        ),
        "The values of named supports, springs and ties, which are otherwise 0.",
        {},
    )
    heat: HeatEntry | None = key(Record(HeatEntry), _HEAT)


@dataclass(frozen=True, kw_only=True)
class TimeEntry(Section):
    end: float = key(Number(above=0, unit=TIME), "The time at which it ends. It starts at 0.", required=True)
    initial: Formula | None = key(
        OrWord(_BY_PROBLEM, "steady"), "The temperature at the start: a formula of x and y, or steady.", required=True
    )
    report: int | tuple[tuple[float, Place], ...] = key(
        Either(
            Number(least=1, most=MOST_REPORTS, whole=True),
            Items(Placed(Number(above=0, unit=TIME)), f"a list of up to {MOST_REPORTS:,} times", 0, MOST_REPORTS),
        ),
        "The times to report: a list, or a count of even steps. The end is always reported.",
        1,
    )


@dataclass(frozen=True, kw_only=True)
class ProbeEntry(Section):
    at: Point | None = key(_POSITION, "A point.")
    region: str | None = key(Text(), "The side to report on an interface.")
    face: str = key(Word.among("left", "right"), "The face to report on a crack, as seen along it.", "")
    start: Point | None = key(_POSITION, "Where a line begins.", spelt="from")
    end: Point | None = key(_POSITION, "Where a line ends.", spelt="to")
    points: int = key(Number(least=2, most=100_000, whole=True), "The number of points on a line.", 50)


def _as_probe(value: Any, place: Place) -> ProbeEntry:
    return value if isinstance(value, ProbeEntry) else ProbeEntry(place=place, at=_as_tuple(value, place))


@dataclass(frozen=True, kw_only=True)
class ResultEntry(Section):
    max: str | None = key(Text(), "A formula of the fields, such as von_mises, whose largest value is wanted.")
    min: str | None = key(Text(), "A formula of the fields, whose smallest value is wanted.")
    mean: str | None = key(Text(), "A formula of the fields, whose mean is wanted.")
    integral: str | None = key(Text(), "A formula of the fields, whose integral is wanted.")
    region: str | None = key(Text(), "Only within this region.")
    edge: tuple[str, ...] = key(_EDGES, "Along these edges.", ())
    where: Formula | None = key(_TEST, "Along the sides on which this test holds.")
    calculation: str | None = None  # a formula of other answers, which stands in place of all these keys


def _as_result(value: Any, place: Place) -> ResultEntry:
    return value if isinstance(value, ResultEntry) else ResultEntry(place=place, calculation=value)


def _as_tests(value: Any, place: Place) -> tuple[tuple[str, Place], ...]:
    return value if isinstance(value, tuple) else ((value, place),)


@dataclass(frozen=True, kw_only=True)
class SectionEntry(Section):
    start: Point = key(_POINT, "Where the cut begins.", required=True, spelt="from")
    end: Point = key(_POINT, "Where the cut ends.", required=True, spelt="to")


@dataclass(frozen=True, kw_only=True)
class Accuracy(Section):
    tolerance: float = key(Number(above=0, most=0.5), "The relative error allowed, such as 1e-5.", required=True)
    max_unknowns: int = key(_COUNT, "Stop before a model is larger than this.", DEFAULT_MAX_UNKNOWNS)


@dataclass(frozen=True, kw_only=True)
class Output(Section):
    file: str | None = key(
        Text(), "A .vtu or .vtk file, or for a transient a .pvd; by default the case's own name with .vtu."
    )


@dataclass(frozen=True, kw_only=True)
class Case(Section):
    title: str = key(Text(), "Shown in the summary and the report.", "")
    problem: str = key(
        Word.among("bar", *SCALAR_PROBLEMS, *ELASTIC_PROBLEMS),
        "One of bar, scalar, heat, plane_stress, plane_strain, axisymmetric, axisymmetric_heat.",
        required=True,
    )
    parameters: dict[str, Formula] = key(
        Named(Field(unit=None, is_a_definition=True)), "Named numbers for use in formulas.", {}
    )
    tables: dict[str, Any] = key(
        Named(TABLE), "Functions for use in formulas, which are linear between their rows.", {}
    )
    units: UnitSystem | None = key(
        Record(UnitSystem), "The units of bare numbers and results. Values may then have any."
    )
    geometry: Geometry | None = key(Record(Geometry), "One shape, with holes and regions.")
    mesh: MeshSettings = key(Record(MeshSettings), "The order, and how to make or find the mesh.", MeshSettings())
    material: Material | None = key(Record(Material), "The material of the whole body.")
    materials: dict[str, Material] = key(Named(Record(Material)), "A material for each region.", {})
    loads: Loads = key(Record(Loads), "Loads inside the body: one value each, or one for each region.", Loads())
    boundaries: tuple[Boundary, ...] = key(_BOUNDARIES, "Supports, ties and loads on edges and points.", ())
    free_body: str = key(Word.among("balanced", "accelerating"), "Removes the rigid motions that nothing holds.", "")
    heat: HeatEntry | None = key(Record(HeatEntry), _HEAT)
    load_cases: dict[str, LoadCaseEntry] = key(Named(Record(LoadCaseEntry)), "Sets of loads, each solved alone.", {})
    combinations: dict[str, tuple[dict[str, tuple[float, Place]], Place]] = key(
        Named(Placed(Named(Placed(Number())))), "Sums of load cases, each with a factor.", {}
    )
    modes: int = key(Number(least=1, most=MOST_MODES, whole=True), "Find so many of the lowest natural frequencies.", 0)
    time: TimeEntry | None = key(Record(TimeEntry), "Makes a heat problem, or the heat of a solid, transient.")
    probes: dict[str, ProbeEntry] = key(
        Named(Either(_LENGTH, _POSITION.sequence, Record(ProbeEntry), then=_as_probe)),
        "Points and lines to report.",
        {},
    )
    results: dict[str, ResultEntry] = key(
        Named(Either(Text(), None, Record(ResultEntry), then=_as_result)),
        "The max, min, mean or integral of a formula of the fields; or a formula of other answers.",
        {},
    )
    sections: dict[str, SectionEntry] = key(Named(Record(SectionEntry)), "Straight cuts, for the forces on them.", {})
    require: tuple[tuple[str, Place], ...] = key(
        Either(Text(), Items(Placed(Text()), f"a list of up to {MOST_RESULTS} tests", 0, MOST_RESULTS), then=_as_tests),
        "Tests of the answers, such as peak < 200. The exit status is 5 if one fails.",
        (),
    )
    accuracy: Accuracy | None = key(Record(Accuracy), "Refine until the answers are within a tolerance.")
    solver: str = key(Word.among("auto", "direct", "iterative", "cholmod", "superlu"), "The linear solver.", "auto")
    output: Output = key(Record(Output), "Where the result goes.", Output())
    name: str = "case"  # the file, as the user spelt it
    folder: Path = Path()  # what its paths are relative to
    until: str = ""  # the equation that `femcli seek` is to meet
    nominal_temperature: float = 0.0  # at which its formulas are taken until it is solved
    scope: Parameters = field(default_factory=Parameters, compare=False)  # reads a formula of this case

    @property
    def is_adaptive(self) -> bool:
        """Whether it starts the search that refines the mesh."""
        return bool(self.accuracy or self.require)

    @cached_property
    def uses_temperature(self) -> bool:
        """Whether any of its data depends on the temperature, as radiation does."""
        formulas = formulas_in((self.material, self.materials, self.loadings, self.boundaries))
        radiates = any(entry.ibc == RADIATION for entry in self.all_boundaries)
        return radiates or any(expression.TEMPERATURE in formula.states for _, formula in formulas)

    @property
    def loadings(self) -> dict[str, LoadCaseEntry]:
        """Its load cases; or without any, one with no name that has its own loads and heat."""
        return self.load_cases or {"": LoadCaseEntry(loads=self.loads, heat=self.heat)}

    @property
    def heats(self) -> list[HeatEntry]:
        return [entry.heat for entry in self.loadings.values() if entry.heat]

    @property
    def all_boundaries(self) -> list[Boundary]:
        """With those of its load cases and its heat."""
        lists = [self.boundaries, *(entry.boundaries for entry in self.load_cases.values())]
        lists += [heat.boundaries for heat in self.heats]
        return [entry for entries in lists for entry in entries]

    @property
    def entries_on_sides(self) -> dict[str, Boundary]:
        """By their names. A result may give one as its `edge`, unless an edge has that name itself."""
        return {entry.name: entry for entry in self.all_boundaries if entry.name and (entry.edge or entry.where)}

    @property
    def all_region_loads(self) -> list[Load]:
        """Every load that may be given by region."""
        own = [load for entry in self.loadings.values() for load in entry.loads.by_region]
        return own + [heat.source for heat in self.heats]

    @property
    def all_materials(self) -> list[Material]:
        return [self.material] if self.material else list(self.materials.values())

    def mesh_paths(self) -> list[Path]:
        return [path_in(self.folder, name) for name in self.mesh.file or ()]

    def input_files(self) -> list[Path]:
        names = [table.file for table in self.tables.values() if isinstance(table, TableFile)]
        names += [self.geometry.file] if self.geometry and self.geometry.file else []
        return [Path(self.name), *self.mesh_paths(), *(path_in(self.folder, name) for name in names)]


def json_schema() -> Schema:
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "femcli case"}
    return heading | Record(Case).schema()
