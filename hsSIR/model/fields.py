"""Declarations of what a named value may be. Parsing, help, columns and the schema are all derived from these."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

Value = float | int | str | bool | None


@dataclass(frozen=True)
class Field:
    """One parameter or setting."""

    kind: Literal["number", "integer", "word", "text", "switch"]
    help: str
    default: Any = None
    least: float = 0
    most: float = math.inf
    words: tuple[str, ...] = ()
    """The choices of a `word`, or the names that a number also accepts."""
    optional: bool = False
    """Whether `none` is a value."""

    @property
    def help_with_choices(self) -> str:
        """The choices are listed unless the help already explains each one."""
        if set(self.words) <= set(re.findall(r"\w+", self.help)):
            return self.help
        return f"{self.help} {'One of' if self.kind == 'word' else 'Names'}: {', '.join(self.words)}."


def is_whole(number: float) -> bool:
    """Whether it is a whole number but for rounding, as the 249.99999999999994 of a logarithmic range is."""
    return abs(number - round(number)) <= 1e-13 * abs(number)
