"""Numbers and ranges as people write them, held as exact fractions so that 0.1 + 0.2 is 0.3."""

import math
import re
import unicodedata
from fractions import Fraction
from numbers import Real
from typing import Any

from hsSIR.errors import InputError
from hsSIR.inputs.located import shown

MOST_VALUES = 100_000

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_DECIMAL = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]{{1,3}})?"
_NUMBER = re.compile(rf"([-+]?{_DECIMAL})(?: */ *({_DECIMAL}))? *(%?)")
_GROUPED = re.compile(r"[0-9]{1,3}(?:[ '’][0-9]{3})+")
BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def tidy(text: str) -> str:
    """Undo what word processors and keyboards do to digits: other spaces, minus signs and widths."""
    if not text.isascii():
        kept = ("No", "Sm")  # or 10⁴ would become 104
        text = "".join(c if unicodedata.category(c) in kept else unicodedata.normalize("NFKC", c) for c in text)
        text = text.replace("\u200b", "").replace("−", "-")
    return text.strip()


def read_number(value: Any, *, whole: bool = False) -> Fraction:
    """The exact value of 0.5, 1e-3, 1_000, 1/8, 25% or 010."""
    if value is None:
        raise InputError("has no value. Give a number, or remove the key.")
    text = tidy(str(value)) if isinstance(value, str | Real) or type(value).__name__ == "Decimal" else ""
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if match is None:
        raise InputError(f"{shown(value)} {_why_not(text, whole)}")
    number = Fraction(match[1])
    divisor = Fraction(match[2] or 1) * (100 if match[3] else 1)
    if divisor == 0:
        raise InputError(f"{shown(value)} divides by zero. Correct the fraction.")
    if abs(number / divisor) > 10**300:
        raise InputError(f"{shown(value)} is too large for a number. Check the exponent.")
    return number / divisor


def _why_not(text: str, whole: bool) -> str:
    if text.lower() in BOOLEANS:
        return "is a yes-or-no value, but a number is needed here."
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return "is not a finite number. Give an actual value."
    if re.search(r"\d,\d", text):
        return "has an ambiguous comma. Write decimals as 1.5, thousands as 1000 and lists as [1, 5]."
    return f"is not a number. Write it like {'20, 1e6 or 1_000' if whole else '2, 0.5, 1e-3, 1/8 or 25%'}."


def stepped_range(start: Fraction, stop: Fraction, step: Fraction) -> list[Fraction]:
    """From start to stop, both included."""
    if step == 0:
        raise InputError("the range has a step of zero, so it never reaches its end. Give a positive step.")
    if step < 0 or stop < start:
        raise InputError("the range runs backward. Put the smaller end first, with a positive step.")
    count = (stop - start) // step + 1
    _check_count(count)
    return [start + position * step for position in range(count)]


def counted_range(start: Fraction, stop: Fraction, count: int, log: bool) -> list[Fraction]:
    """`count` values from start to stop, evenly spaced or at a constant ratio."""
    _check_count(count)
    if stop < start:
        raise InputError("the range runs backward. Put the smaller end first.")
    if count == 1 and start != stop:
        raise InputError("one value cannot include both ends of the range. Raise the count.")
    if log and float(start) <= 0:
        raise InputError("a log range cannot start at or below zero. Raise the start.")
    shares = [Fraction(position, count - 1) for position in range(1, count - 1)]
    if log:
        low, high = math.log10(start), math.log10(stop)
        between = [Fraction(f"{10 ** (low + share * (high - low)):.13g}") for share in shares]
    else:
        between = [start + share * (stop - start) for share in shares]
    return [start, *between, stop]


def _check_count(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(f"the range has more than the limit of {MOST_VALUES:,} values. Use a larger step.")
