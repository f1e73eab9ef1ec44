"""How the forecasts that a folder has kept did on the counts that came since."""

from typing import Any

import numpy as np

from hsSIR.arrays import Columns, concatenate, select
from hsSIR.config.fit import FitConfig
from hsSIR.forecasting.outcomes import day_numbers, with_outcomes
from hsSIR.forecasting.roles import intervals, seen
from hsSIR.forecasting.scores import by_forecast, score_roles
from hsSIR.forecasting.verdict import how_it_did
from hsSIR.inputs.cases.history import History


def track_record(earlier: list[Columns], config: FitConfig, history: History) -> dict[str, Any]:
    """For fit.json. `earlier` is in the order of issue, and of several from one origin the last counts."""
    today = seen(config).last[-1]
    standing = {int(day_numbers(own["origin"])[0]): own for own in earlier}
    past = [standing[origin] for origin in sorted(standing) if origin < today]
    record: dict[str, Any] = {"track_record": [], "track_scores": [], "track_summary": None}
    if not past:
        return record
    forecasts = by_forecast(with_outcomes(concatenate(past), history))
    forecasts = select(forecasts, np.isfinite(forecasts["cases"]) & (day_numbers(forecasts["last"]) <= today))
    if not len(forecasts["cases"]):
        return record | {"track_summary": "No period of an earlier forecast has its final count yet."}
    ours = select(forecasts, forecasts["role"] == "forecast")
    columns = {name: ours[name] for name in ("origin", "first", "last", "cases")} | intervals(ours)
    scores = score_roles(forecasts)
    counts = f"{len(ours['cases']):,} count{'s' * (len(ours['cases']) > 1)}"
    return {
        "track_record": [{name: own.tolist()[at] for name, own in columns.items()} for at in range(len(ours["cases"]))],
        "track_scores": scores,
        "track_summary": f"Earlier forecasts can be checked on {counts}. So far {how_it_did(scores[0])}.".replace(
            " its ", " their "
        ),
    }
