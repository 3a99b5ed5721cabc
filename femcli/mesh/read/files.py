"""A body from mesh files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from femcli.errors import InputError
from femcli.mesh.body import Body
from femcli.mesh.read.formats.reader import read_listing
from femcli.mesh.read.imported import import_body
from femcli.mesh.read.joining import joined


def read_body(
    *paths: Path,
    scale: float = 1.0,
    keep_order: bool = False,
    lines_allowed: bool = False,
    addressed: Collection[str] = (),
) -> Body:
    """Files after the first hold further groups on its nodes, as FEniCS keeps the tags of edges.

    `addressed` are the names of groups that the case uses. The other options are those of `import_body`.
    """
    listings = []
    for path in paths:
        with _naming(str(path)):
            listings.append(read_listing(path))
    with _naming(" and ".join(map(str, paths))):
        whole = joined(listings)
        if len(whole.points) > max(len(listing.points) for listing in listings):
            hint = "A later file holds tags on the mesh of the first."
            raise InputError("they do not have the same nodes", hint=hint)
        for groups in whole.groups:
            groups.rejoin(addressed)
        return import_body(whole, scale, keep_order, lines_allowed)


@contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not error.message.startswith(f"cannot read {file}"):
            error.message = f"{file}: {error.message}"
        raise
