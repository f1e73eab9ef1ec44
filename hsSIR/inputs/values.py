"""From what was typed to the checked value, or values, of one field."""

import re
from collections.abc import Mapping
from fractions import Fraction
from os import PathLike, fspath
from typing import Any

from hsSIR.errors import InputError
from hsSIR.inputs.keys import Entries, Entry, normal_name, read_keys, suggest
from hsSIR.inputs.located import Problems, from_file, place_of, shown
from hsSIR.inputs.numbers import BOOLEANS, MOST_VALUES, counted_range, read_number, stepped_range, tidy
from hsSIR.inputs.plain import is_list, plain, plain_list
from hsSIR.model.fields import Field, is_whole

RANGE_KEYS = ("start", "stop", "step", "count", "log")
_COUNT = Field("integer", "Values in a range.", least=1, most=MOST_VALUES)
_SWITCH = Field("switch", "Whether a range is logarithmic.")


def read_value(field: Field, value: Any) -> Any:
    """One value of the field's own type."""
    if is_list(value) or isinstance(value, Mapping):
        raise InputError(f"takes a single value, not {shown(value)}.")
    value = plain(value)
    word = normal_name(value) if value is None or isinstance(value, str | bool) else ""
    if field.optional and word == "none":
        return None
    if word in field.words:
        return word
    if value is None:
        raise InputError("has no value. Give one, or remove the key.")
    if field.kind == "word":
        raise InputError(f"{shown(value)} is not one of the choices. {suggest(word, field.words)}")
    if field.kind == "switch":
        if word not in BOOLEANS:
            raise InputError(f"{shown(value)} is neither true nor false. Write one of those.")
        return BOOLEANS[word]
    if field.kind == "text":
        return fspath(value) if isinstance(value, PathLike) else str(value).strip()
    if field.words and word.isalpha() and word not in (*BOOLEANS, "nan", "inf"):
        raise InputError(f"{shown(value)} is neither a number nor a known name. {suggest(word, field.words)}")
    if field.kind == "integer" and isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value.strip()):
        raise InputError(f"{shown(value)} is ambiguous. Write thousands as 1000 or 1_000.")
    if field.kind == "integer" and isinstance(value, str) and value.strip().endswith("%"):
        raise InputError(f"{shown(value)} is a percentage, but a count is needed. Write the number itself.")
    return _within(field, read_number(value, whole=field.kind == "integer"))


def _within(field: Field, number: Fraction) -> float | int:
    if field.kind == "integer" and not is_whole(float(number)):
        raise InputError(f"{float(number):.15g} is not a whole number. Round it.")
    value = round(number) if field.kind == "integer" else float(number)
    if value < field.least:
        raise InputError(f"{value:.15g} is too small. The least allowed is {field.least:,.15g}.")
    if value > field.most:
        hint = f" For a percentage, write {value:g}%." if field.most == 1 and 2 <= value <= 100 else ""
        raise InputError(f"{value:.15g} is too large. The limit is {field.most:,}.{hint}")
    return value


def read_values(field: Field, entry: Entry, problems: Problems, *, distinct: bool = True) -> list[Any]:
    """The values of a scalar, a list, a range or a list with ranges in it, in order."""
    values: list[Any] = []
    items: list[Any] = []
    with problems.about(*entry):
        items = _items(field, entry.value)
    for item in items:
        with problems.about(entry.key, item if place_of(item) else entry.value):
            if field.kind in ("number", "integer") and (isinstance(item, Mapping) or ":" in str(item)):
                values += _range(field, Entry(entry.key, item), problems)
            else:
                values.append(read_value(field, item))
        if len(values) > MOST_VALUES:
            problems.add(entry.key, f"has more than the limit of {MOST_VALUES:,} values. Use fewer.")
            return []
        if len(problems) > 100:
            break
    return list(dict.fromkeys(values)) if distinct else values


def _items(field: Field, value: Any) -> list[Any]:
    value = plain(value)
    if isinstance(value, str) and field.kind != "text":
        if from_file(value) and re.search(r"\d,\d", value):
            return [value]  # where a decimal comma is as likely as a list; reading it as a number says so
        if re.search(r"\d,0\d\d?(?![\d.])", value):
            raise InputError(f"{shown(value)} has an ambiguous comma. Write decimals as 1.05 and thousands as 1000.")
        return [item.strip() for item in value.strip().removeprefix("[").removesuffix("]").split(",")]
    if not is_list(value):
        return [value]
    items = plain_list(value, MOST_VALUES + 1)
    if not items:
        raise InputError("the list is empty. Give at least one value, or remove the key.")
    return items


def _range(field: Field, entry: Entry, problems: Problems) -> list[float | int]:
    if isinstance(entry.value, Mapping):
        known = len(problems)
        given = {name: part.value for name, part in read_keys(*entry, RANGE_KEYS, problems).items()}
        if len(problems) > known:
            return []
    else:
        parts = tidy(str(entry.value)).split(":")
        if len(parts) != 3:
            raise InputError(f"{shown(entry.value)} is not a range. Write start:stop:step, as in 0:8:0.1.")
        given = dict(zip(RANGE_KEYS, parts, strict=False))
    log = read_value(_SWITCH, given.pop("log", False))
    if given.keys() == {"start", "stop", "step"} and not log:
        numbers = stepped_range(*(read_number(given[name]) for name in ("start", "stop", "step")))
    elif given.keys() == {"start", "stop", "count"}:
        ends = read_number(given["start"]), read_number(given["stop"])
        numbers = counted_range(*ends, read_value(_COUNT, given["count"]), log)
        if field.kind == "integer":
            numbers = [Fraction(round(number)) for number in numbers]
    else:
        raise InputError("a range takes start, stop and step, or start, stop, count and perhaps log.")
    return [_within(field, number) for number in numbers]


def read_fields(fields: Mapping[str, Field], entries: Entries, problems: Problems) -> dict[str, Any]:
    """One value for each field, or its default where none was given or the given one is bad."""
    values = {name: field.default for name, field in fields.items()}
    for name in [name for name in entries if name in fields]:
        with problems.about(*entries[name]):
            values[name] = read_value(fields[name], entries[name].value)
    return values


def read_arguments(fields: Mapping[str, Field], **given: Any) -> dict[str, Any]:
    """Checked keyword arguments, with defaults for those that are None."""
    problems = Problems()
    entries = {name: Entry(name, value) for name, value in given.items() if value is not None}
    values = read_fields(fields, entries, problems)
    problems.raise_any()
    return values
