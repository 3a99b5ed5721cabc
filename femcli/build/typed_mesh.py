"""A small mesh typed into the case."""

import numpy as np

from femcli.case.keys import MeshSettings
from femcli.errors import Faults, InputError
from femcli.mesh.read.listing import Block, Listing

_BY_NODES = {3: (3, 1), 4: (4, 1), 6: (3, 2), 8: (4, 2), 9: (4, 2), 10: (3, 3)}  # corners, order


def typed_listing(settings: MeshSettings) -> Listing:
    nodes, elements = settings.nodes or (), settings.elements or ()
    if len({len(node) for node in nodes}) > 1:
        raise InputError("some nodes have one coordinate and some have two", settings.given["nodes"])
    is_2d = len(nodes[0]) == 2
    faults = Faults()
    for number, (element, place) in enumerate(elements, 1):
        if len(element) not in (_BY_NODES if is_2d else [2]):
            hint = "A triangle has 3 and a quadrilateral 4." if is_2d else "List its two ends; 'order' adds the others."
            faults.add(InputError(f"element {number} has {len(element)} nodes", place, hint))
        elif max(element) > len(nodes):
            faults.add(
                InputError(f"element {number} uses node {max(element)}, but there are {len(nodes)} nodes", place)
            )
    faults.refuse()

    sizes = np.array([len(element) for element, _ in elements])
    listing = Listing(np.array(nodes, float), positions=np.argsort(sizes, kind="stable"))
    for size in np.unique(sizes):
        rows = np.array([element for element, _ in elements if len(element) == size]) - 1
        if is_2d:
            listing.add(Block(*_BY_NODES[size], rows))
        else:
            listing.lines.append(rows)
    return listing
