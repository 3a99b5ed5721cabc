"""Abaqus and CalculiX input files: parts, placed instances, sets and surfaces. Materials and steps are not read."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from femcli.arrays import Array, length, unit
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.cards import Card, read_cards
from femcli.mesh.read.listing import FARTHEST, TRUNCATED, Block, Listing, NodeNumbers, solids_refused, without_repeats

_SURFACE = re.compile(r"(?:CPEG|CGAX|CPS|CPE|CAX|DCC?2D|DCC?AX|AC2D|ACAX|WARP2D|EMC2D|M3D|SFM3D|DS|STRI|S)([34689])")
_LINE = re.compile(r"(?:T[23]D|DCC?1D)([23])|B[23]([12])")
_SOLID = re.compile(r"[A-Z]*C3D|SC[68]|CCL|F3D[68]")
_BY_NODES = {3: (3, 1), 4: (4, 1), 6: (3, 2), 8: (4, 2), 9: (4, 2)}  # corners, order
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_SHELL = re.compile(r"S\d|STRI|DS\d|M3D")
_CONSTRAINTS = {
    name.replace(" ", ""): f"*{name}"
    for name in ("TIE", "EQUATION", "MPC", "COUPLING", "KINEMATIC COUPLING", "RIGID BODY", "CONTACT PAIR")
}
_MOST_MEMBERS = 50_000_000


@dataclass
class _Part:
    """An instance with its cards and its part's; or, without a name, all that stands outside instances."""

    name: str = ""
    cards: list[Card] = field(default_factory=list)
    placement: Card | None = None
    node_labels: Array = field(default_factory=lambda: np.zeros(0, int))
    element_labels: list[Array] = field(default_factory=lambda: [np.zeros(0, int)])
    first_node: int = 0
    first_element: int = 0

    @cached_property
    def nodes(self) -> NodeNumbers:
        return NodeNumbers(self.node_labels)

    @cached_property
    def elements(self) -> NodeNumbers:
        return NodeNumbers(np.concatenate(self.element_labels), "element")


def read_abaqus(path: Path) -> Listing:
    cards = read_cards(path)
    if not cards:
        raise InputError("this is not an input file of Abaqus or CalculiX: it has no keyword, such as *NODE")
    listing = _Model(_parts(cards)).listing
    listing.open_ended = cards[-1].keyword == "ELEMENT"
    if ties := list(dict.fromkeys(_CONSTRAINTS[card.keyword] for card in cards if card.keyword in _CONSTRAINTS)):
        listing.warnings.append(f"the mesh file's {', '.join(ties)} are not read: the nodes that they tie are free")
    return listing


def _parts(cards: list[Card]) -> list[_Part]:
    top = _Part()
    instances = []
    defined: dict[str, _Part] = {}
    current = top
    assembly = None
    for card in cards:
        if card.keyword in _GENERATORS or (card.keyword == "SYSTEM" and card.numbers().any()):
            raise card.refuse("is not read", "Write the file again with every node and element listed.")
        if card.keyword in ("PART", "INSTANCE"):
            current = _Part(card.option("NAME"))
        if card.keyword == "PART":
            defined[current.name.lower()] = current
        elif card.keyword == "INSTANCE":
            if card.option("PART").lower() not in defined:
                raise card.refuse(f"places the part '{shorten(card.option('PART'))}', which is not defined")
            current.cards = list(defined[card.option("PART").lower()].cards)
            current.placement = card
            instances.append(current)
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = top
        elif card.keyword in ("ASSEMBLY", "ENDASSEMBLY"):
            assembly = card if card.keyword == "ASSEMBLY" else None
        else:
            current.cards.append(card)
    if current is not top or assembly:
        raise InputError(f"the file is truncated: {shorten(current.name) or 'the assembly'} never ends", hint=TRUNCATED)
    return [*(instances or defined.values()), top]


def _placed(points: Array, card: Card | None) -> Array:
    """An instance is shifted, and then turned about an axis through two points."""
    if card is None or not card.rows():
        return points
    values = card.numbers()
    width = len(card.rows()[0])
    shift, turn = (values[:width], values[width:]) if width <= 3 else (values[:0], values)
    is_sound = len(turn) in (0, 7) and (abs(values) < FARTHEST).all()
    if not is_sound or (len(turn) and length(turn[3:6] - turn[:3]) < 1 / FARTHEST):
        raise card.refuse("needs a line 'dx, dy, dz', and for a turn a line of two points and an angle")
    points = points + np.pad(shift, (0, 3 - len(shift)))
    if len(turn):
        axis = unit(turn[3:6] - turn[:3])
        arm = points - turn[:3]
        angle = np.radians(turn[6])
        along = np.outer(arm @ axis, axis)
        points = turn[:3] + along + (arm - along) * np.cos(angle) + np.cross(axis, arm) * np.sin(angle)
    return np.asarray(points)


class _Model:
    """Elements of every kind are numbered through the whole model, so that a set is one array."""

    def __init__(self, parts: list[_Part]) -> None:
        self.parts = {part.name.lower(): part for part in parts}
        self.listing = Listing(np.zeros((0, 3)))
        self.corners = [np.zeros((0, 5), int)]  # of each element: their count, and then four of them
        self.cells = [np.zeros(0, int)]  # of each element: its cell, or −1 for a line
        self.shells = [np.zeros(0, bool)]
        # (kind, part, lower-case name): its arrays. The kinds are NSET, ELSET and SURFACE.
        self.sets: dict[tuple[str, str, str], list[Array]] = defaultdict(list)
        self.spelt: dict[tuple[str, str], str] = {}
        self.outer: set[tuple[str, str]] = set()
        self.members = 0
        skipped: set[str] = set()
        for part in parts:
            self.read_nodes(part)
            part.first_element = sum(map(len, self.cells))
            for card in part.cards:
                if card.keyword == "ELEMENT" and not self.read_elements(part, card):
                    skipped.add(card.option("TYPE"))
        self.table = np.concatenate(self.corners)
        self.cell_of = np.concatenate(self.cells)
        self.is_shell = np.concatenate(self.shells)
        for part in parts:
            for card in part.cards:
                if card.keyword in ("NSET", "ELSET"):
                    self.read_set(part, card)
            for card in part.cards:
                if card.keyword == "SURFACE":
                    self.read_surface(part, card)
        self.name_groups()
        self.name_instances()
        if skipped:
            self.listing.notes.append(f"elements of the types {', '.join(sorted(skipped))} were left out")

    def store(self, kind: str, part: _Part, name: str, members: Array) -> None:
        self.members += len(members)
        if self.members > _MOST_MEMBERS:
            raise InputError(f"its sets hold more than the limit of {_MOST_MEMBERS:,} members")
        if name:
            self.sets[kind, part.name, name.lower()].append(members)
            self.spelt.setdefault((part.name, name.lower()), name)

    def read_nodes(self, part: _Part) -> None:
        cards = [card for card in part.cards if card.keyword == "NODE"]
        tables = [(np.zeros(0, int), np.zeros((0, 3))), *(card.node_table() for card in cards)]
        for card, (_, points) in zip(cards, tables[1:], strict=True):
            if card.options.get("SYSTEM", "R").upper() != "R":
                raise card.refuse("with SYSTEM= is not read", "Write the nodes in x, y.")
            if not (abs(points) < FARTHEST).all():
                raise card.refuse("has a coordinate that is not finite")
        part.node_labels, points = without_repeats(*(np.concatenate(column) for column in zip(*tables, strict=True)))
        part.first_node = len(self.listing.points)
        self.listing.points = np.concatenate([self.listing.points, _placed(points, part.placement)])
        for card, (labels, _) in zip(cards, tables[1:], strict=True):
            self.store("NSET", part, card.options.get("NSET", ""), part.first_node + part.nodes(labels))

    def read_elements(self, part: _Part, card: Card) -> bool:
        """False if they are of a type that is left out."""
        kind = card.option("TYPE").upper()
        if _SOLID.match(kind):
            raise solids_refused(shorten(kind))
        surface, line = _SURFACE.match(kind), _LINE.match(kind)
        if surface:
            size = int(surface[1])
        elif line:
            size = int(line[1] or int(line[2]) + 1)
        else:
            self.store("ELSET", part, card.options.get("ELSET", ""), np.zeros(0, int))
            if card.text.strip().partition("\n")[0].count(",") >= 3:  # with three nodes or more, they may have an area
                warning = f"the mesh file's elements of the type {shorten(kind)} are not read, and leave gaps"
                if warning not in self.listing.warnings:
                    self.listing.warnings.append(warning)
            return False
        values = card.numbers(whole=True)
        first = card.text.strip().partition("\n")[0].strip()
        given = len(first.replace(",", " ").split()) - 1 if first and not first.endswith(",") else size
        if len(values) % (size + 1) or given != size:
            hint = "If Gmsh wrote this at order 3 or more, save it as .msh instead." if given > size else TRUNCATED
            raise card.refuse(f"of type {shorten(kind)} needs a number and {size} nodes in each entry", hint)
        rows = values.reshape(-1, size + 1)
        nodes = part.first_node + part.nodes(rows[:, 1:])
        self.store("ELSET", part, card.options.get("ELSET", ""), sum(map(len, self.cells)) + np.arange(len(rows)))
        part.element_labels.append(rows[:, 0])
        if surface and len(rows):
            corners, order = _BY_NODES[size]
            self.cells.append(self.listing.add(Block(corners, order, nodes, rows[:, 0])))
        else:
            corners = 2
            nodes = nodes[:, [0, -1]]
            self.cells.append(np.full(len(rows), -1))
            self.listing.lines.append(nodes)
        self.corners.append(np.column_stack([np.full(len(rows), corners), nodes[:, np.arange(4) % corners]]))
        self.shells.append(np.full(len(rows), bool(_SHELL.match(kind))))
        return True

    def numbered(self, kind: str, part: _Part, labels: Array) -> Array:
        """Rows for the numbers that are defined: sets may list elements that were left out, or gaps in a range."""
        rows = (part.nodes if kind == "NSET" else part.elements).find(labels)
        return np.asarray(rows[rows >= 0] + (part.first_node if kind == "NSET" else part.first_element))

    def lookup(self, kind: str, part: _Part, word: str, card: Card) -> Array:
        """What a word stands for: a number or a set, perhaps of an instance, as in Part-1.top."""
        prefix, _, rest = word.partition(".")
        if rest and prefix.lower() in self.parts and (kind, part.name, word.lower()) not in self.sets:
            part = self.parts[prefix.lower()]
            word = rest
        if re.fullmatch(r"[0-9]{1,18}", word):
            return self.numbered(kind, part, np.array([int(word)]))
        if (kind, part.name, word.lower()) not in self.sets:
            raise card.refuse(f"uses the set '{shorten(word)}', which is not defined before it")
        return np.unique(np.concatenate(self.sets[kind, part.name, word.lower()]))

    def read_set(self, part: _Part, card: Card) -> None:
        kind = card.keyword
        instance = card.options.get("INSTANCE", part.name).lower()
        if instance not in self.parts:
            raise card.refuse(f"names the instance '{shorten(instance)}', which is not defined")
        owner = self.parts[instance]
        name = card.option(kind)
        self.store(kind, part, name, np.zeros(0, int))
        if kind == "NSET" and "ELSET" in card.options:
            elements = self.lookup("ELSET", owner, card.option("ELSET"), card)
            self.store(kind, part, name, np.unique(self.table[elements, 1:]))
        elif "GENERATE" in card.options:
            defined = (owner.nodes if kind == "NSET" else owner.elements).sorted
            for row in card.rows():
                if not (2 <= len(row) <= 3 and all(re.fullmatch(r"[0-9]{1,18}", word) for word in row)):
                    raise card.refuse("with GENERATE needs lines 'first, last, step'")
                first, last, step = map(int, [*row, "1"][:3])
                span = defined[np.searchsorted(defined, first) : np.searchsorted(defined, last, side="right")]
                self.store(kind, part, name, self.numbered(kind, owner, span[(span - first) % max(step, 1) == 0]))
        elif re.search(r"[^\d\s,]", card.text):
            for word in (word for row in card.rows() for word in row if word):
                self.store(kind, part, name, self.lookup(kind, owner, word, card))
        else:
            self.store(kind, part, name, self.numbered(kind, owner, card.numbers(whole=True)))

    def read_surface(self, part: _Part, card: Card) -> None:
        kind = card.options.get("TYPE", "ELEMENT").upper()
        name = card.option("NAME")
        if kind not in ("NODE", "ELEMENT") or "COMBINE" in card.options:
            return
        for word, side, *_ in ([*row, ""] for row in card.rows()):
            if kind == "NODE":
                self.store("NSET", part, name, self.lookup("NSET", part, word, card))
                continue
            elements = self.lookup("ELSET", part, word, card)
            if not side:  # the free sides of the set
                self.outer.add((part.name, name.lower()))
            for sides in self.sides_named(side.upper(), elements):
                rows = self.table[elements]
                is_side = (sides >= 0) & (sides < rows[:, 0])
                rows, k = rows[is_side], sides[is_side]
                each = np.arange(len(rows))
                ends = np.column_stack([rows[each, 1 + k], rows[each, 1 + (k + 1) % rows[:, 0]]])
                self.store("SURFACE", part, name, ends)

    def sides_named(self, label: str, elements: Array) -> list[Array]:
        """The side, from 0, that a face's label means on each element; or with no label, every side in turn.

        Abaqus calls a shell's sides E1 to E4. CalculiX calls them S3 to S6, after the shell's two faces.
        """
        found = re.fullmatch(r"([SE])([1-6])", label)
        if not found:
            return [np.full(len(elements), k) for k in range(0 if label else 4)]
        return [int(found[2]) - 1 - 2 * (self.is_shell[elements] & (found[1] == "S"))]

    def name_groups(self) -> None:
        """A part's name stands alone where it is the only one, and as INSTANCE.NAME in any case."""
        listing = self.listing
        uses = Counter(name for _, name in self.spelt)
        for (kind, part, name), arrays in self.sets.items():
            full = f"{part}.{self.spelt[part, name]}" if part else self.spelt[part, name]
            shown = self.spelt[part, name] if uses[name] == 1 else full
            members = np.concatenate(arrays)
            groups = [(listing.node_sets if kind == "NSET" else listing.edges, members)]
            if kind == "ELSET":
                cells = self.cell_of[members]
                groups = [(listing.regions, cells[cells >= 0]), (listing.edges, self.table[members[cells < 0], 1:3])]
            for catalogue, members in groups:
                if len(members):
                    catalogue.add(shown, members, any_case=True)
                    catalogue.aliases[full.lower()] = shown
            if (part, name) in self.outer:
                listing.outer_only.add(shown)

    def name_instances(self) -> None:
        listing = self.listing
        for part in self.parts.values() if len(self.parts) > 2 else ():
            cells = self.cell_of[part.first_element :][: sum(map(len, part.element_labels))]
            if part.name and part.name not in listing.regions.named and (cells >= 0).any():
                listing.regions.add(part.name, cells[cells >= 0], any_case=True)
