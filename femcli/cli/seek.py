"""The options of `femcli seek`."""

import math

from femcli.cli.jobs import Settings
from femcli.errors import InputError, shorten
from femcli.seek import Sought


def sought_from(vary: Settings, until: str, settings: Settings) -> Sought:
    if len(vary) > 1:
        raise InputError("seek varies one key at a time", hint="For more, use 'femcli sweep'.")
    ((key, text),) = vary
    if key in dict(settings):
        raise InputError(f"'{key}' is given by both --vary and --set")
    try:
        low, high = sorted(map(float, text.split(":")))
    except ValueError:
        raise InputError(
            f"--vary {key}: '{shorten(text)}' is not LOW:HIGH", hint="For example: 1:8. The numbers carry no units."
        ) from None
    if not (math.isfinite(high - low) and low < high):
        raise InputError(f"--vary {key}: the ends must be finite, and must differ")
    if not until.strip():
        raise InputError("--until is empty", hint='For example: --until "peak == 240"')
    return Sought(key, low, high, until.strip())
