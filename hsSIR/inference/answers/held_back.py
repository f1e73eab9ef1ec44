"""How well a fit's forecast did on the periods that were held back."""

from dataclasses import replace
from typing import Any

import numpy as np

from hsSIR.arrays import Floats
from hsSIR.config.fits.fit import FitConfig
from hsSIR.inference.answers.forecast import QUANTILES, periods_to_predict
from hsSIR.inputs.cases.completeness import AS_GOOD_AS_FINAL
from hsSIR.inputs.cases.series import Series


def weighted_interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """Twice the mean pinball loss over the QUANTILES (Bracher and others, PLOS Comput. Biol. 17, e1008618, 2021)."""
    errors = observed - quantiles
    return 2 * np.mean(np.maximum(QUANTILES[:, None] * errors, (QUANTILES[:, None] - 1) * errors), axis=0)


def _interval(values: Floats) -> dict[str, float]:
    return dict(zip(("low", "median", "high"), np.quantile(values, [0.025, 0.5, 0.975]).tolist(), strict=True))


def _total(series: Series, fitted: int, reports: Floats) -> dict[str, Any]:
    """Over all the periods: the fitted counts as they came, and the model's for all that has yet to come."""
    counted = np.isfinite(series.cases)
    known = counted & (np.arange(len(series)) < fitted)
    scored = bool(counted[fitted:].any())
    to_come = np.where(known, 1 - series.complete, 1)
    return _interval(series.cases[known].sum() + reports @ to_come) | {
        "from": None if series.open_start else series.calendar.show(series.first[0]),
        "by": series.calendar.show(series.last[-1]),
        "observed": float(np.nansum(series.cases)) if scored else None,
        "incomplete": int(np.sum(known & (to_come > 1 - AS_GOOD_AS_FINAL))),
        "missing": int(np.sum(~counted[: len(series) if scored else fitted])),
    }


def judge(config: FitConfig, reports: Floats) -> dict[str, Any]:
    """The scores on the periods that were held back, and the total by their end or else by the horizon."""
    series = periods_to_predict(config)
    ahead = np.arange(len(series)) >= config.fitted
    series = replace(series, cases=np.where(ahead & (series.complete < AS_GOOD_AS_FINAL), np.nan, series.cases))
    held_back = ahead & np.isfinite(series.cases)
    judged: dict[str, Any] = {"scores": None, "total": None}
    if held_back.any():
        observed, predicted = series.cases[held_back], reports[:, held_back]
        score = weighted_interval_score(np.quantile(predicted, QUANTILES, axis=0), observed)
        judged["scores"] = {"periods": len(observed), "weighted_interval_score": float(score.mean())}
        for level in (50, 95):
            low, high = np.percentile(predicted, [50 - level / 2, 50 + level / 2], axis=0)
            judged["scores"][f"coverage_{level}"] = float(np.mean((low <= observed) & (observed <= high)))
    if ahead.any() and config.observes != "infectious":
        periods = np.flatnonzero(held_back)[-1] + 1 if held_back.any() else len(series)
        judged["total"] = _total(series.only(slice(periods)), config.fitted, reports[:, :periods])
    return judged
