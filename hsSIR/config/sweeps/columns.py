"""The columns of a summary."""

OUTCOMES = ("final_size", "peak_size", "peak_time", "duration")
STATISTICS = ("mean", "sd", "se", "difference", "difference_se")
BENEFITS = {"infections_averted": "final_size", "peak_reduction": "peak_size"}
"""What an intervention achieves, and the outcome that each compares."""
AT_THE_END = ("end_infectious_overall", "still_going")
"""On the morning of `run_days`: the mean number infectious, and the share of runs that have not ended."""
FORECAST = ("growth_rate", "inferred_r0", "forecast_peak_size", "forecast_final_size")

MEASURES = (
    "replicates",
    "outbreaks",
    "outbreak_probability",
    "outbreak_probability_low",
    "outbreak_probability_high",
    "outbreak_probability_two_type",
    "outbreak_probability_mean_risk",
    *(f"{outcome}_{statistic}" for outcome in OUTCOMES for statistic in STATISTICS),
    *(f"{outcome}_overall" for outcome in BENEFITS.values()),
    *AT_THE_END,
    *(benefit + end for benefit in BENEFITS for end in ("", "_low", "_high")),
    *(f"share_averted{end}" for end in ("", "_low", "_high")),
    *(f"averted_per_dose{end}" for end in ("", "_low", "_high")),
    "peak_re",
    *FORECAST,
    "dispersion",
    "share_causing_80",
)
"""All that follows the model and the parameters. A measure that a model lacks is null."""

NEED_WHOLE_RUNS = (*OUTCOMES, *BENEFITS, *AT_THE_END, "share_averted", "averted_per_dose")
"""A run that stops once it is an outbreak cannot give the measures whose names start with these."""

DATASETS = ("runs", "curves", "trees")
"""The tables that a sweep stores beside its summary."""
