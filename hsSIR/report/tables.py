"""Rows as text that fits 80 columns."""

import math
import re
import statistics
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hsSIR.model.parameters import BETAS, parameter_columns
from hsSIR.report.words import WIDTH, wrap
from hsSIR.results.varying import Row, distinct, stated_by_r_star, varying, worth_stating

Rows = Sequence[Row]
_GAP = 2
_WIDEST = 28
_DERIVED = (*BETAS, "risk_variance_value")


def plain(value: Any) -> str:
    return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _decimals(values: Sequence[Any], digits: int) -> int:
    """A column's decimals: none if all its values are whole, or else enough for `digits` in the largest."""
    known = [abs(value) for value in values if value]
    if all(value == round(value) for value in known):
        return 0
    return min(max(digits - math.ceil(math.log10(max(known))), 0), digits)


def _fixed(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def _cells(rows: Rows, name: str, digits: int) -> list[str]:
    """A column, with its 95% interval where it has one."""
    values = [row[name] for row in rows]
    if not any(isinstance(value, float) for value in values):
        return [plain(value) for value in values]
    if f"{name}_low" in rows[0]:
        ends = [(row[f"{name}_low"], row[f"{name}_high"]) for row in rows]
        decimals = _decimals([*values, *(end for pair in ends for end in pair)], digits - 1)
        intervals = [
            "" if low is None else f" [{_fixed(low, decimals)}, {_fixed(high, decimals)}]" for low, high in ends
        ]
        return [_fixed(value, decimals) + interval for value, interval in zip(values, intervals, strict=True)]
    errors = [row.get(name.removesuffix("_mean") + "_se") for row in rows]
    if any(errors):
        decimals = _decimals([statistics.median(1.96 * error for error in errors if error)], 2)
        decimals = min(decimals, _decimals([statistics.median(filter(None, values)) + 0.5], digits))
        margins = ["" if error is None else f" ± {_fixed(1.96 * error, decimals)}" for error in errors]
        return [_fixed(value, decimals) + margin for value, margin in zip(values, margins, strict=True)]
    decimals = _decimals(values, digits)
    return [f"{value:.1e}" if value and abs(value) < 10**-decimals else _fixed(value, decimals) for value in values]


def format_cell(row: Row, name: str) -> str:
    return _cells([row], name, 4)[0]


def _column(name: str, cells: list[str], least_width: int = 0) -> tuple[list[str], list[str]]:
    """The lines of the heading, broken at underscores and spaces, and the cells, all equally wide."""
    cells = [cell if len(cell) <= _WIDEST + 12 else "..." + cell[-_WIDEST:] for cell in cells]
    words = re.findall(r"[^_ ]+[_ ]?", name)
    width = max(least_width, *map(len, cells), *map(len, words))
    heading = [""]
    for word in words:
        heading[-1:] = [heading[-1] + word] if len(heading[-1] + word) <= width else [heading[-1], word]
    return [line.rjust(width) for line in heading], [cell.rjust(width) for cell in cells]


def _block(columns: Sequence[tuple[list[str], list[str]]]) -> str:
    height = max(len(heading) for heading, _ in columns)
    padded = [
        [" " * len(cells[0])] * (height - len(head)) + [*head, "-" * len(cells[0]), *cells] for head, cells in columns
    ]
    return "\n".join((" " * _GAP).join(line).rstrip() for line in zip(*padded, strict=True))


def _constants(rows: Rows, names: Sequence[str]) -> str:
    rough = (*_DERIVED, "r0") if names and stated_by_r_star(rows[0]) else _DERIVED
    told = [
        f"{name}={rows[0][name]:.4g}"
        if name in rough and isinstance(rows[0][name], float)
        else f"{name}={plain(rows[0][name])}"
        for name in names
        if worth_stating(rows, name)
    ]
    return textwrap.fill("  ".join(told), WIDTH, break_on_hyphens=False)


def describe_constants(rows: Rows, also: Sequence[str]) -> str:
    return _constants(rows, ["model", *parameter_columns(rows[0]), *also])


def _keys(rows: Rows, asked: Rows) -> list[str]:
    """What varies among the scenarios asked for. Added ones get their role, and whatever else tells them apart."""
    keys = sorted(varying(asked), key=lambda name: name == "model")
    if len(asked) < len(rows):
        keys.insert(0, "role")
        for name in varying(rows):
            if distinct(rows, *keys, name) > distinct(rows, *keys):
                keys.append(name)
    return keys


def format_table(rows: Rows, names: Sequence[str], keys: Sequence[str] = (), digits: int = 4) -> str:
    """Parameters that do not vary, then the results. Columns that do not fit continue in a further block.

    `keys` are the columns, other than parameters, that tell rows apart.
    """
    if not rows:
        return "No rows."
    names = [name for name in names if any(row[name] is not None for row in rows)] or names
    asked = [row for row in rows if row.get("role") == "scenario" and "scenario" in row] or rows
    parameters = _keys(rows, asked)
    keys = [*parameters, *(key for key in keys if distinct(rows, key) > 1 or key in ("time", "hotspot", "what_if"))]
    names = [name for name in names if name not in keys] or names
    described = [name for name in ("model", *parameter_columns(rows[0]), "replicates") if name not in names]
    parts = [_constants(asked, described if "r0" in rows[0] else [])]
    if len(rows) == 1 and not keys:
        width = max(map(len, names))
        parts.append("\n".join(f"{name:{width}}  {_cells(rows, name, digits)[0]}" for name in names))
        return "\n\n".join(filter(None, parts))

    def span(columns: Sequence[tuple[list[str], list[str]]]) -> int:
        return sum(len(cells[0]) + _GAP for _, cells in columns) - _GAP

    left = [_column(key, [plain(row[key]) for row in rows]) for key in keys]
    results = [_column(name, _cells(rows, name, digits)) for name in names]
    if span(left) + _GAP + max(span([column]) for column in results) > WIDTH:  # number the rows instead
        left, results = [_column("row", [str(number) for number in range(1, len(rows) + 1)])], left + results
    block = list(left)
    for column in results:
        if span([*block, column]) > WIDTH:
            parts.append(_block(block))
            block = list(left)
        block.append(column)
    return "\n\n".join(filter(None, [*parts, _block(block)]))


def format_texts(columns: Mapping[str, list[str]]) -> str:
    """A table of cells that are already text, and known to fit. Headings are broken only if they do not."""
    whole = _block([_column(name, cells, len(name)) for name, cells in columns.items()])
    if max(map(len, whole.splitlines())) <= WIDTH:
        return whole
    return _block([_column(name, cells) for name, cells in columns.items()])


def format_counts(rows: Rows, names: Iterable[str]) -> str:
    """A table of those columns, with every count as a whole number."""

    def cell(value: Any) -> str:
        return f"{value:,.0f}" if isinstance(value, float) else plain(value)

    return format_texts({name: [cell(row[name]) for row in rows] for name in names})


def format_scores(rows: Rows, *keys: str) -> str:
    """A table of a backtest's relative scores and coverage, after the `keys` that tell its rows apart."""
    columns = {key: [plain(row[key]) for row in rows] for key in keys}
    columns |= {name: [_fixed(row[name], 2) for row in rows] for name in ("relative_score", "relative_log_score")}
    columns |= {name: [f"{row[name]:.0%}" for row in rows] for name in ("coverage_50", "coverage_95")}
    return format_texts(columns)


def format_histogram(sizes: Sequence[int], population: int, bins: int = 20) -> str:
    population = max(population, *sizes)  # with waning, there may be more infections than people
    width = math.ceil(population / bins)
    counts = Counter(max(size - 1, 0) // width for size in sizes)
    spans = [(first + 1, min(first + width, population)) for first in range(0, population, width)]
    spans[0] = min(1, *sizes), spans[0][1]  # with imports, a run may have no case at all
    labels = [f"{low}-{high}" if high > low else str(low) for low, high in spans]
    left = max(len("final_size"), *map(len, labels))
    most = max(counts.values())
    digits = max(len("runs"), len(str(most)))
    room = WIDTH - left - digits - 2 * _GAP
    bars = [
        f"{text:>{left}}  {counts[at]:>{digits}}  {'#' * math.ceil(room * counts[at] / most)}".rstrip()
        for at, text in enumerate(labels)
    ]
    return "\n".join([f"{'final_size':>{left}}  {'runs':>{digits}}", *bars])


def format_note(text: str) -> str:
    return "\n" + wrap(text)
