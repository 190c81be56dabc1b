"""What the product tells the crew."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    """One fault or remark. An error fails a huddle or keeps a station out of the curve."""

    code: str
    severity: Severity
    stations: tuple[str, ...]
    """The culprits, not their partners."""
    message: str
    """What, how much, and what to do."""
