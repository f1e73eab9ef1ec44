"""The keys of a sweep's config, other than the parameters."""

from dataclasses import replace

from hsSIR.model.fields import Field

SETTINGS = {
    "name": Field("text", "Results go to results/<name>. The default is the file's stem."),
    "model": Field("word", "A model, or a list of them.", "abm", words=("abm", "ode", "difference", "branching")),
    "engine": Field(
        "word", "How the agent-based model is simulated.", "counts", words=("counts", "agents", "compiled")
    ),
    "seed": Field("integer", "Seed of all random streams.", 0, most=2**64 - 1),
    "replicates": Field("integer", "Runs of each scenario.", 1000, least=1, most=10**9),
    "curves": Field("integer", "Keep the daily curves of this many runs of each scenario.", 0, most=10_000),
    "trees": Field("integer", "Keep who infected whom in this many runs of each scenario.", 0, most=10**6),
    "baseline": Field("switch", "Add the homogeneous baseline of each scenario.", True),
    "skip_infeasible": Field("switch", "Leave out scenarios that cannot exist, rather than stop.", False),
}
SECTIONS = ("parameters", "measures", "grids", "figures")

MOST_RUNS = 2 * 10**9
MOST_CURVES = 10**6
MOST_AGENTS = 10**7
MOST_TREE_CASES = 10**8

MOST_SHARDS = 100_000
OPTIONS = {
    "jobs": Field(
        "integer", "Worker processes. The default is the CPUs that this process may use.", least=1, most=4096
    ),
    "shards": Field("integer", "Number of shards.", least=1, most=MOST_SHARDS),
    "cpus": Field("integer", "CPUs for each shard.", least=1, most=4096),
    "output": Field("word", "Which rows to give.", "summary", words=("summary", "runs", "curves", "trees")),
}
"""Choices of how to run, which change no result."""


FIT_SETTINGS = {
    "name": SETTINGS["name"],
    "start": Field(
        "text", "Day 0. The default is a latent period, an infectious period and the report_delay before the data."
    ),
    "until": Field("text", "Fit up to this date, and score the forecast on the rest."),
    "horizon": Field("integer", "Days to forecast. The default is 56, or all the rest of the data.", most=1000),
    "model": Field("word", "The model of the epidemic.", "difference", words=("difference", "abm")),
    "engine": replace(SETTINGS["engine"], help="How the abm is simulated. compiled runs either model in Numba."),
    "seed": SETTINGS["seed"],
    "baseline": Field("switch", "Also fit the homogeneous model.", True),
    "chains": Field("integer", "Independent runs of the sampler.", 4, least=2, most=64),
    "draws": Field("integer", "Draws in each run. The default is 1000, and 200 for abm.", least=50, most=20_000),
    "particles": Field("integer", "Particles of the abm's filter. By default it chooses.", least=2, most=200_000),
}
REPORTING = {
    "report_share": Field("number", "Share of cases that are reported.", 1.0, most=1),
    "report_dispersion": Field(
        "number", "How noisy the counts are: 1 is very noisy, 100 is close to Poisson.", least=1e-3, most=1e9
    ),
    "report_delay": Field("integer", "Days from an event to its report.", 0, most=365),
    "report_background": Field("number", "Reports a day that are not from this epidemic.", 0.0, most=1e9),
}
MOST_FREE = 24
MOST_WHAT_IFS = 20
