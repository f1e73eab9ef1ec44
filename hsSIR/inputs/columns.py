"""From a column of text cells to numbers, in whichever notation a spreadsheet saved them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hsSIR.arrays import Flags, Floats
from hsSIR.errors import InputError
from hsSIR.inputs.located import shown
from hsSIR.inputs.numbers import tidy
from hsSIR.model.fields import Field

_MISSING = re.compile(r"(?i)|n/?a|n\.a\.|#n/a|nan|null|none|missing|unknown|--|[-–—.?x]")
UNSAVED_FORMULA = "a formula with no saved value"
_SHEET_ERROR = re.compile(rf"#(?:N/A|NV|[A-ZÀ-Ü¡¿/0]+[!?])|Err:\d+|{UNSAVED_FORMULA}")
THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[ '’.,])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")


class NumberColumn(NamedTuple):
    """`values` are NaN where a cell is `missing`, or has one of the `faults`, which are by position."""

    values: Floats
    missing: Flags
    faults: dict[int, str]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(tidy(cell)) or _SHEET_ERROR.fullmatch(cell))


def is_numeric(column: Sequence[str]) -> bool:
    """Whether most of the first cells that are filled hold a number."""
    texts = [tidy(cell).rstrip("% ") for cell in column[:5000] if not is_missing(cell)]
    return 2 * sum(bool(_DECIMAL.fullmatch(text) or _GROUPED.fullmatch(text)) for text in texts) > len(texts)


def read_numbers(column: Sequence[str], field: Field, delimiter: str) -> NumberColumn:
    """The numbers as written. Whether they suit the field is for `unsuitable` to say."""
    if (field.most == 1 or delimiter in ("", ",")) and not _NOT_PLAIN.search("\n".join(column)):
        try:
            plain = np.array(column, dtype=float)
        except ValueError:
            pass
        else:
            if field.kind != "integer" or not delimiter or "." not in "".join(column):
                return NumberColumn(plain, np.zeros(len(column), dtype=bool), {})
    distinct = dict.fromkeys(column)
    mark = _decimal_mark([tidy(cell) for cell in distinct], field, delimiter)
    values, faults = {}, {}
    for cell in distinct:
        try:
            values[cell] = np.nan if is_missing(cell) else _read_cell(tidy(cell), field, mark)
        except InputError as error:
            faults[cell] = str(error)
    numbers = np.array([values.get(cell, np.nan) for cell in column])
    faulty = {position: faults[cell] for position, cell in enumerate(column) if cell in faults}
    missing = np.isnan(numbers)
    missing[list(faulty)] = False
    return NumberColumn(numbers, missing, faulty)


def _decimal_mark(texts: list[str], field: Field, delimiter: str) -> str | None:
    """The mark that this column is seen to use for decimals, which settles whether 1,250 is above a thousand."""
    if not delimiter:
        return "."
    if field.most == 1:
        return None
    marks = decimal_marks(texts)
    if not marks and delimiter == "," and field.kind != "integer" and not any("," in text for text in texts):
        return "."
    return marks.pop() if len(marks) == 1 else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The points and commas that stand where they cannot mark thousands."""
    clear = (_DECIMAL.fullmatch(text) for text in texts if not THOUSANDS_OR_DECIMAL.fullmatch(text))
    return {mark for match in clear if match and (mark := match[1] or match[2])}


def _read_cell(text: str, field: Field, mark: str | None) -> float:
    if field.most == 1:
        return _read_share(text)
    if text.endswith("%"):
        raise InputError(f"{shown(text)} is a percentage, but a count is needed. Write the number itself.")
    if THOUSANDS_OR_DECIMAL.fullmatch(text) and (mark is None or mark not in text):
        raise InputError(f"{shown(text)} could be a decimal or thousands. Save it without a thousands separator.")
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped["mark"], "").replace(",", "."))
    example = "a whole number, such as 3" if field.kind == "integer" else "one number, such as 3 or 2.5"
    raise InputError(f"{shown(text)} is not a number. Write {example}.")


def _read_share(text: str) -> float:
    number = text.removesuffix("%").strip().replace(",", ".")
    if _DECIMAL.fullmatch(number):
        return float(f"{float(number) / 100:.15g}") if text.endswith("%") else float(number)
    if fraction := re.fullmatch(r"([0-9]{1,15}) */ *([1-9][0-9]{0,15})", text):
        return int(fraction[1]) / int(fraction[2])
    raise InputError(f"{shown(text)} is not a number. Write it like 0.25 or 25%.")


def unsuitable(values: Floats, field: Field) -> dict[int, str]:
    """By position, why a number is none of the field's."""
    faults = {}
    for at in np.flatnonzero((values < field.least) | (values > field.most))[:100].tolist():
        if values[at] < field.least:
            faults[at] = f"{values[at]:.15g} is too small. The least allowed is {field.least:g}."
        else:
            hint = f" For a percentage, write {values[at]:g}%." if field.most == 1 and values[at] <= 100 else ""
            faults[at] = f"{values[at]:.15g} is too large. The limit is {field.most:,}.{hint}"
    if field.kind == "integer":
        for at in np.flatnonzero(np.isfinite(values) & (values != np.floor(values)))[:100].tolist():
            faults[at] = f"{values[at]:.10g} is not a whole number. Give a count, not a share or a mean."
    return faults
