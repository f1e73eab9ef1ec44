"""How the forecasts that a folder has kept did on the counts that came since."""

from typing import Any

import numpy as np

from hsSIR.arrays import Columns, concatenate, select
from hsSIR.config.fits.fit import FitConfig
from hsSIR.forecasting.outcomes import day_numbers, with_outcomes
from hsSIR.forecasting.roles import intervals
from hsSIR.forecasting.scores import by_forecast, score_roles
from hsSIR.forecasting.verdict import how_it_did
from hsSIR.inputs.cases.completeness import AS_GOOD_AS_FINAL
from hsSIR.inputs.cases.history import History

_FEWEST_COUNTS = 5


def _none_final(history: History) -> str:
    rule = "its count is in the data"
    if history.latest.completeness:
        rule = f"an estimated {AS_GOOD_AS_FINAL:.0%} of its reports are in"
    return f"No period of an earlier forecast has its final count yet. Each will be scored once {rule}."


def _summary(scores: dict[str, Any]) -> str:
    counts = scores["counts"]
    checked = f"Earlier forecasts can be checked on {counts:,} {'count' if counts == 1 else 'counts'}."
    if counts < _FEWEST_COUNTS:
        return f"{checked} That is too few to judge them: it takes at least {_FEWEST_COUNTS}."
    return f"{checked} So far {how_it_did(scores)}.".replace(" its ", " their ")


def track_record(earlier: list[Columns], config: FitConfig, history: History) -> dict[str, Any]:
    """For fit.json. `earlier` is in the order of issue, and of several from one origin the last counts."""
    today = config.seen.last[-1]
    standing = {int(day_numbers(own["origin"])[0]): own for own in earlier}
    past = [standing[origin] for origin in sorted(standing) if origin < today]
    record: dict[str, Any] = {"track_record": [], "track_scores": [], "track_summary": None}
    if not past:
        return record
    forecasts = by_forecast(with_outcomes(concatenate(past), history))
    forecasts = select(forecasts, np.isfinite(forecasts["cases"]) & (day_numbers(forecasts["last"]) <= today))
    if not len(forecasts["cases"]):
        return record | {"track_summary": _none_final(history)}
    ours = select(forecasts, forecasts["role"] == "forecast")
    columns = {name: ours[name] for name in ("origin", "first", "last", "cases")} | intervals(ours)
    scores = score_roles(forecasts)
    return {
        "track_record": [{name: own.tolist()[at] for name, own in columns.items()} for at in range(len(ours["cases"]))],
        "track_scores": scores,
        "track_summary": _summary(scores[0]),
    }
