"""The shapes are put down one by one, the outline first and then the more exact ones. Each joins those before it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.errors import counted, point_text
from femcli.geometry.boxes import overlapping_boxes
from femcli.geometry.loops import Drawing, Loop
from femcli.geometry.snapping.circles import joined_circle
from femcli.geometry.snapping.doubts import DoubtedCurves, Doubts
from femcli.geometry.snapping.meant_gaps import MeantGaps
from femcli.geometry.snapping.paths import joined_path

_MOST_NOTES = 5


def snapped(drawing: Drawing, doubts: Mapping[Loop, Doubts], meant: MeantGaps) -> Drawing:
    """With a note for each loop that moves."""
    loops, titles = drawing.loops, drawing.titles
    shapes = [DoubtedCurves.of(loop.curves, doubts[loop], k) for k, loop in enumerate(loops)]
    if max(shape.reach for shape in shapes) <= drawing.tolerance:
        return drawing
    placed = dict(zip(loops, loops, strict=True))
    notes = []
    for k, earlier in _turns(drawing, shapes):
        own, others = shapes[k], DoubtedCurves.joined([shapes[other] for other in earlier])
        of_circle = doubts[loops[k]].of_circle
        joined = joined_path(own, others, meant) if of_circle is None else joined_circle(own, of_circle, others, meant)
        if joined.moves:
            distance, at, onto = max(joined.moves, key=lambda move: move.distance)
            notes.append(f"{titles[k]} moved by {distance:.2g} at {point_text(at)}, to join {titles[onto]}")
            placed[loops[k]] = replace(loops[k], curves=joined.curves, numbers=loops[k].numbers[joined.old_rows])
            shapes[k] = DoubtedCurves(joined.curves, *(column[joined.old_rows] for column in own[1:]))
    if notes[_MOST_NOTES:]:
        notes[_MOST_NOTES:] = [f"{counted(len(notes) - _MOST_NOTES, 'further shape')} moved in the same way"]
    holes, regions = (
        {name: [placed[loop] for loop in figure] for name, figure in figures.items()}
        for figures in (drawing.holes, drawing.regions)
    )
    return Drawing(drawing.outline, holes, regions, (*drawing.notes, *notes))


def _turns(drawing: Drawing, shapes: Sequence[DoubtedCurves]) -> list[tuple[int, Array]]:
    """In their order, the loops that may move; each with the earlier ones that are near it."""
    may_move = drawing.figure_of > 0
    order = np.lexsort([np.array([shape.reach for shape in shapes]), may_move])
    ranks = np.argsort(order)
    everything = DoubtedCurves.joined(shapes)
    pairs = everything.loop[np.array(overlapping_boxes(*everything.curves.boxes(), everything.reach))]
    earlier, later = np.unique(np.where(ranks[pairs[0]] < ranks[pairs[1]], pairs, pairs[::-1]), axis=1)
    turns = [(int(k), earlier[(later == k) & (earlier != k)]) for k in order[may_move[order]]]
    return [(k, near) for k, near in turns if len(near)]
