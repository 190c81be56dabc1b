"""How a file was understood, so that a wrong unit, column or channel shows before it becomes a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Remark:
    text: str
    settle: str | None = None
    """If it is a guess: the option or the heading that settles it."""

    def __str__(self) -> str:
        return f"Guessed: {self.text} To settle it: {self.settle}" if self.settle else self.text


@dataclass(frozen=True)
class Understood:
    source: str
    remarks: Sequence[Remark]

    def __str__(self) -> str:
        return "\n  ".join([f"{self.source}:", *map(str, self.remarks)])


def listed(names: Iterable[object], most: int = 12) -> str:
    """For a sentence, which a thousand names must not swamp."""
    texts = [str(each)[:60] for each in names]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)
