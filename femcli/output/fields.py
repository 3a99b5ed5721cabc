"""The nodal fields of all the frames, under the names that the VTK file and Python give them."""

from collections.abc import Callable, Iterator

import numpy as np

from femcli.arrays import Array
from femcli.post.results import Frame, Results

ENVELOPE = "von_mises_envelope"


def array_name(field: str, frame: Frame) -> str:
    return f"{field}_{frame.name}" if frame.name and frame.time is None else field


def named_fields(results: Results, moved: Callable[[Array], Array] = np.asarray) -> Iterator[tuple[str, str, Array]]:
    """Each name, its plain field, and its values (n, k), which may be `moved` to other nodes. u comes first."""
    physics = results.physics
    envelope = None
    frames = results.frames[-1:] if results.is_transient else results.frames
    for frame in frames if results.is_loaded else ():
        fields = physics.completed({name: moved(values) for name, values in frame.fields.items()})
        for field, values in {physics.unknown: moved(frame.u), **fields}.items():
            yield array_name(field, frame), field, values
        if results.has_load_cases and frame.is_for_design and "von_mises" in fields:
            envelope = fields["von_mises"] if envelope is None else np.maximum(envelope, fields["von_mises"])
    if envelope is not None:
        yield ENVELOPE, "von_mises", envelope
    for mode in results.modes.listed if results.modes else ():
        yield mode.name, physics.unknown, moved(mode.shape)
