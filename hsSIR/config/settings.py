"""The keys of a sweep's config, other than the parameters."""

from dataclasses import replace

from hsSIR.model.fields import Field

SETTINGS = {
    "name": Field("text", "Results go to results/<name>. The default is the file's name without its extension."),
    "model": Field(
        "word",
        "One model or several: abm simulates individuals, with chance; difference (daily steps) and ode (continuous "
        "time) are deterministic; branching gives the chance of an outbreak.",
        "abm",
        words=("abm", "ode", "difference", "branching"),
    ),
    "engine": Field(
        "word",
        "How to simulate. All give the same model: counts is fast, compiled is faster but needs Numba, and agents is "
        "slow but knows who infected whom.",
        "counts",
        words=("counts", "agents", "compiled"),
    ),
    "seed": Field("integer", "Random seed. The same seed gives the same results.", 0, most=2**64 - 1),
    "replicates": Field("integer", "How many times to simulate each scenario.", 1000, least=1, most=10**9),
    "curves": Field("integer", "Keep the daily curves of this many runs of each scenario.", 0, most=10_000),
    "trees": Field("integer", "Keep who infected whom in this many runs of each scenario.", 0, most=10**6),
    "baseline": Field(
        "switch",
        "Also run each scenario with no hot spot, for comparison: at the same r_star if given, or else the same r0.",
        True,
    ),
    "stop_at_outbreak": Field(
        "switch",
        "Stop each run once it is an outbreak. That gives the chance of an outbreak sooner, but no sizes or times.",
        False,
    ),
    "skip_infeasible": Field(
        "switch",
        "Skip impossible scenarios, such as those that need a chance above 1, rather than stop with an error.",
        False,
    ),
}
SECTIONS = ("parameters", "measures", "grids", "figures")

MOST_RUNS = 2 * 10**9
MOST_CURVES = 10**6
MOST_CURVE_DAYS = 2 * 10**6
MOST_AGENTS = 10**7
MOST_TREE_CASES = 10**8

MOST_SHARDS = 100_000
OPTIONS = {
    "jobs": Field(
        "integer", "Worker processes. The default is the CPUs that this process may use.", least=1, most=4096
    ),
    "shards": Field(
        "integer", "Number of shards: pieces of the sweep that run as separate jobs.", least=1, most=MOST_SHARDS
    ),
    "cpus": Field("integer", "CPUs for each shard.", least=1, most=4096),
    "output": Field(
        "word",
        "What to give: a summary, a row for each of the runs, the daily curves, or who infected whom (trees).",
        "summary",
        words=("summary", "runs", "curves", "trees"),
    ),
}
"""Choices of how to run, which change no result."""


FIT_SETTINGS = {
    "name": SETTINGS["name"],
    "start": Field(
        "text",
        "The date on which the model's epidemic begins (day 0). The default is latent_days + infectious_days + "
        "report_delay before the data.",
    ),
    "until": Field("text", "Fit up to this date, and score the forecast on the rest."),
    "horizon": Field("integer", "Days to forecast. The default is 56, or all the rest of the data.", most=1000),
    "model": Field(
        "word",
        "difference is deterministic and quick. abm simulates chance too, which small outbreaks need.",
        "difference",
        words=("difference", "abm"),
    ),
    "engine": replace(
        SETTINGS["engine"],
        help=(
            "How to compute: counts uses NumPy, compiled is faster but needs Numba, and agents follows each person "
            "(model abm only)."
        ),
    ),
    "seed": SETTINGS["seed"],
    "baseline": Field("switch", "Also fit the homogeneous model, which has no hot spot, for comparison.", True),
    "chains": Field(
        "integer",
        "Independent runs of the fit, which are compared to check that it has converged.",
        4,
        least=2,
        most=64,
    ),
    "draws": Field(
        "integer",
        "Posterior draws in each run. More are slower and more precise. The default is 1000 in a fit, "
        "400 in a forecast, and 200 for abm.",
        least=50,
        most=20_000,
    ),
    "particles": Field(
        "integer",
        "For model abm: how many simulated epidemics estimate each likelihood. By default hssir chooses.",
        least=2,
        most=200_000,
    ),
}
REPORTING = {
    "report_share": Field("number", "Share of cases that are reported.", 1.0, most=1),
    "report_dispersion": Field(
        "number", "How noisy the counts are: 1 is very noisy, 100 is close to Poisson.", least=1e-3, most=1e9
    ),
    "report_delay": Field(
        "integer", "Days from a case's onset (or whatever is counted) to its date in the data.", 0, most=365
    ),
    "report_background": Field("number", "Reports a day that are not from this epidemic.", 0.0, most=1e9),
}
MOST_FREE = 24
MOST_WHAT_IFS = 20
