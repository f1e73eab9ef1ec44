"""The scores of several places as one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hsSIR.results.records import RoleScores


def over_places(places: Iterable[Sequence[RoleScores]]) -> list[RoleScores]:
    """Each role's scores on the counts of all places together. A relative score is a ratio of sums."""
    pairs: dict[str, list[tuple[Any, Any]]] = {}
    for by_role in filter(None, places):
        flat = next(row for row in by_role if row["role"] == "flat")
        for row in by_role:
            pairs.setdefault(row["role"], []).append((row, flat))
    combined = []
    for role, rows in pairs.items():
        counts = [row["counts"] for row, _ in rows]
        scores: Any = {"role": role}
        for name in ("score", "log_score"):
            # A role that lacks some origins was set against the flat forecast of its own, which its ratio gives back.
            yardsticks = [
                row[name] / row[f"relative_{name}"] if row[f"relative_{name}"] else flat[name] for row, flat in rows
            ]
            ours, theirs = np.dot(counts, [row[name] for row, _ in rows]), np.dot(counts, yardsticks)
            scores[f"relative_{name}"] = float(ours / theirs) if theirs else None
        for name in ("coverage_50", "coverage_95", "score", "log_score"):
            scores[name] = float(np.average([row[name] for row, _ in rows], weights=counts))
        combined.append(scores | {"counts": sum(counts)})
    return combined


def split_over_places(places: Sequence[Sequence[Any]], key: str) -> list[Any]:
    """The same for each value of a `key` that splits the places' rows. Any `origins` are added up."""
    combined = []
    for value in dict.fromkeys(row[key] for rows in places for row in rows):
        parts = [[row for row in rows if row[key] == value] for rows in places]
        origins = [rows[0]["origins"] for rows in parts if rows and "origins" in rows[0]]
        combined += [{key: value, **row} | ({"origins": sum(origins)} if origins else {}) for row in over_places(parts)]
    return combined
