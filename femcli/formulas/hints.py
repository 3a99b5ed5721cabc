"""Hints for the usual slips in typing a number or a point."""

import re

from femcli.errors import shorten

COMMA_HINT = "If that is a decimal comma, write a point instead: 0.25, not 0,25."


def brackets_hint(text: str) -> str:
    """The hint for a point or a pair in round brackets, as the summary prints it; empty for any other text."""
    inside = re.fullmatch(r"\s*\((.*,.*)\)\s*", text)
    if inside is None:
        return ""
    depth = 0
    for character in inside[1]:
        depth += (character == "(") - (character == ")")
        if depth < 0:  # the first bracket closes before the end
            return ""
    return f"A point or a pair takes square brackets: [{shorten(inside[1].strip())}]."
