"""What the user is told beside the results."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """Each step of the building adds its own."""

    notes: list[str] = field(default_factory=list)  # what femcli did with the input
    warnings: list[str] = field(default_factory=list)  # what may not be meant
