"""Nastran's bulk data, in small, large or free fields. Only grid points and cells are read."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.tagged import Cells, Kind, Piece, listing_of
from femcli.mesh.read.listing import TRUNCATED, Listing, NodeNumbers, solids_refused, without_repeats

_CELLS = {  # the corners, and the most nodes that matter
    **dict.fromkeys(("CBAR", "CROD", "CBEAM"), (2, 2)),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRAX3", "CPLSTN3", "CPLSTS3", "CTRMEM"), (3, 3)),
    **dict.fromkeys(("CTRIA6", "CTRIAX", "CTRIAX6", "CTRAX6", "CPLSTN6", "CPLSTS6"), (3, 6)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CQUADX4", "CPLSTN4", "CPLSTS4", "CQDMEM"), (4, 4)),
    **dict.fromkeys(("CQUAD8", "CQUADX8", "CPLSTN8", "CPLSTS8"), (4, 8)),
    **dict.fromkeys(("CQUAD", "CQUAD9", "CQUADX"), (4, 9)),
}
_SOLID = re.compile(r"CHEXA\d*|CTETRA|CPENTA|CPYRAM?")
_OTHER_SURFACE = re.compile(r"C(TRI|TRM|TRP|TRB|TRS|TRA|QUAD|QD|PLST|IS2D|AXI|RAC2D|IFQ|TWIST)\w*")
_OTHER_ELEMENT = re.compile(r"C(ELAS|DAMP|MASS|ONM|ONROD|BUSH|GAP|TUBE|BEND|VISC|WELD|FAST|BEAM3)\w*")
_CONSTRAINTS = ("RBE1", "RBE2", "RBE3", "RBAR", "RBAR1", "RROD", "RTRPLT", "RSPLINE", "RJOINT", "RSSCON", "MPC")
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?")  # 1.5-3 is 0.0015
_IN_TURN = [0, 2, 4, 1, 3, 5]  # from nodes that run round the triangle, to its corners first
_PROPERTY = "property"


class _Card(NamedTuple):
    name: str
    fields: list[str]
    line: int

    def refuse(self, cause: str, hint: str = "") -> InputError:
        return InputError(f"line {self.line}: {shorten(self.name)} {cause}", hint=hint)

    def whole(self, k: int) -> int:
        """A blank field is 0."""
        word = self.fields[k] if k < len(self.fields) else ""
        if word.isdecimal() and len(word) < 19:
            return int(word)
        if word and not re.fullmatch(r"\+\d{1,18}", word):
            raise self.refuse(f"has '{shorten(word)}' where a whole number belongs", "A field is 8 characters wide.")
        return int(word or 0)

    def real(self, k: int) -> float:
        found = _REAL.fullmatch(self.fields[k].replace(" ", "") or "0" if k < len(self.fields) else "0")
        if not found:
            raise self.refuse(
                f"has '{shorten(self.fields[k])}' where a number belongs", "A field is 8 characters wide."
            )
        return float(f"{found[1]}e{found[2] or found[3] or 0}")


def read_nastran(text: str) -> Listing:
    by_gmsh = text.lstrip().startswith("$ Created by Gmsh")
    text = text.upper().expandtabs(8)
    if found := re.search(r"(?m)^[ \t]*BEGIN\b[^\n$]*\b(SUPER|AUXMODEL|MODULE|AFPM|ARBMODEL)", text):
        line = 1 + text.count("\n", 0, found.start())
        raise InputError(
            f"line {line}: BEGIN {found[1]} starts a part of its own, which is not read", hint="Export one model."
        )
    bulk = re.search(r"(?m)^[ \t]*BEGIN\s+BULK", text)
    end = re.search(r"(?m)^[ \t]*ENDDATA", text)
    if by_gmsh and not end:
        raise InputError("the file is truncated: Gmsh ends it with ENDDATA", hint=TRUNCATED)
    first = text.count("\n", 0, bulk.start()) if bulk else 0
    cards = defaultdict(list)
    for card in _cards(text[: end.start()] if end else text):
        if card.line > first or card.name in ("GRID", *_CELLS):  # the rest of what comes before steers the solver
            cards[card.name].append(card)
    _check_names(cards)
    listing = listing_of([_piece(cards)])
    if left := [name for name in cards if _OTHER_ELEMENT.fullmatch(name)]:
        listing.notes.append(f"elements of the types {', '.join(left)} were left out")
    if ties := [name for name in cards if name in _CONSTRAINTS]:
        listing.warnings.append(f"the mesh file's {', '.join(ties)} are not read: the nodes that they tie are free")
    if end and any(card.name in _CELLS for card in _cards(text[end.end() :])):
        listing.warnings.append("the mesh file has cells after ENDDATA. Like Nastran, femcli does not read them")
    if bulk and not end:
        listing.warnings.append("the mesh file has BEGIN BULK but no ENDDATA: check that it is whole")
    listing.open_ended = not end and max(cards.values(), key=lambda own: own[-1].line)[0].name in _CELLS
    return listing


def _cards(text: str) -> Iterator[_Card]:
    """A line that does not begin with a letter goes on with the card before it."""
    card = None
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$")[0]
        if not line.strip():
            continue
        width, count = (16, 4) if "*" in line[:8].partition(",")[0] else (8, 8)
        if "," in line:
            head, *words = (word.strip() for word in line.split(","))
            words = words if len(words) > count + 1 else [*words, *[""] * count][:count]
        else:
            head = line[:8].strip()
            words = [line[8 + k * width : 8 + (k + 1) * width].strip() for k in range(count)]
        if head[:1].isalpha() or head.startswith("="):
            if card:
                yield card
            card = _Card(head.split()[0].rstrip("*"), words, number)
            if " " in head and card.name in ("GRID", *_CELLS):  # as typed by hand: spaces, in no columns
                card = card._replace(fields=line.split()[1:])
        elif card:
            card.fields.extend(words)
    if card:
        yield card


def _check_names(cards: dict[str, list[_Card]]) -> None:
    """Refuse every card that may stand for cells which would be missing."""
    for name, (card, *_) in cards.items():
        if _SOLID.fullmatch(name):
            raise solids_refused(name)
        if name == "INCLUDE":
            raise card.refuse("is not read", "Give the included file itself, or export the model in one file.")
        if name.startswith("="):
            raise card.refuse(
                "repeats the card before it, which is not read", "Export the model with every card listed."
            )
        if _OTHER_SURFACE.fullmatch(name) and name not in _CELLS:
            raise card.refuse("is not read", "Export CTRIA3, CTRIA6, CQUAD4 or CQUAD8.")
    if "GRID" not in cards:
        raise InputError("it has no GRID card, so it is no mesh of Nastran's")
    default = next((card for card in cards.get("GRDSET", ()) if card.whole(1)), None)
    for card in cards["GRID"]:
        if card.whole(1) or (default and not card.fields[1]):
            cause = card if card.whole(1) or not default else default
            raise cause.refuse(
                f"puts grid point {card.whole(0)} in a local coordinate system", "Export in the basic one."
            )


def _piece(cards: dict[str, list[_Card]]) -> Piece:
    labels = np.array([card.whole(0) for card in cards["GRID"]])
    labels, points = without_repeats(labels, np.array([[card.real(k) for k in (2, 3, 4)] for card in cards["GRID"]]))
    piece = Piece(points)
    rows_of = NodeNumbers(labels, "grid point")
    for name, own in ((name, own) for name, own in cards.items() if name in _CELLS):
        corners, size = _CELLS[name]
        table = np.array([[card.whole(k) for k in range(2 + size)] for card in own])
        nodes = np.full((len(own), size), -1)
        nodes[table[:, 2:] > 0] = rows_of(table[:, 2:][table[:, 2:] > 0])
        if name == "CTRIAX6" or (name == "CTRAX6" and _runs_in_turn(points, nodes)):
            nodes = nodes[:, _IN_TURN]
        for k in np.flatnonzero((nodes[:, :corners] < 0).any(axis=1))[:1]:
            raise own[k].refuse(f"{table[k, 0]} lacks a corner", TRUNCATED)
        properties = np.where(table[:, 1] > 0, table[:, 1], table[:, 0])  # blank stands for the cell's own number
        kind = Kind(corners, 1 + (size > corners))
        places = np.array([card.line for card in own])
        piece.points, nodes = _with_middles(piece.points, nodes, corners)
        piece.blocks.append(Cells(kind, nodes, {_PROPERTY: properties}, places))
    return piece


def _runs_in_turn(points: Array, nodes: Array) -> bool:
    """Programs disagree on CTRAX6. Its middle nodes are those that lie between the others."""

    def misfit(nodes: Array) -> float:
        x = points[nodes]
        return float(length(x[:, 3:] - (x[:, :3] + x[:, [1, 2, 0]]) / 2).sum())

    whole = nodes[(nodes >= 0).all(axis=1)]
    return misfit(whole[:, _IN_TURN]) < misfit(whole) or bool((nodes[:, :3] < 0).any())


def _with_middles(points: Array, nodes: Array, corners: int) -> tuple[Array, Array]:
    """A side whose middle node is blank is straight, and gets one. A blank centre is never used."""
    nodes = nodes.copy()
    cell, side = np.nonzero(nodes[:, corners : 2 * corners] < 0)
    middles = (points[nodes[cell, side]] + points[nodes[cell, (side + 1) % corners]]) / 2
    nodes[cell, corners + side] = len(points) + np.arange(len(cell))
    return np.concatenate([points, middles]), np.where(nodes < 0, nodes[:, :1], nodes)
