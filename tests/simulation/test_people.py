"""People who differ, habits that change and immunity that fades, in each engine."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import hsSIR
from hsSIR.model.susceptibility import levels_for
from hsSIR.simulation.engines import engine_named
from hsSIR.stepping.nodes import quick_rules, simulation_rule
from hsSIR.stepping.stack import Stack
from hsSIR.stepping.table import tabulate
from hsSIR.theory.difference.expected import Expected
from tests.support import ENGINES, ROOT, arrays, notes, refusal, row, scenario, standard_errors_apart

REFERENCE = json.loads((ROOT / "tests" / "reference" / "people.json").read_text())
ALL_FOUR = {"infectiousness_k": 1, "susceptibility_variance": 0.5, "habit_days": 10, "immune_days": 15, "run_days": 40}
TOWN = {"r0": 2, "infectious_days": 3, "population": 300, "initial_infected": 5}
COUNTING = ["counts", "compiled"]
COUNTS_IS_SLOW = [pytest.param("counts", marks=pytest.mark.slow), "compiled"]
"""For large runs, of which `counts` always does a hundred."""


def runs_of(output="runs", **parameters):
    return arrays(hsSIR.simulate(output=output, jobs=1, **parameters))


def named(case):
    return "-".join(list(case["parameters"])[4:])


@pytest.mark.parametrize("replicates", [300, pytest.param(6000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", REFERENCE["agents"], ids=named)
def test_means_are_within_four_errors_of_a_literal_simulation(case, engine, replicates):
    runs = runs_of(engine=engine, replicates=replicates, **case["parameters"])
    for name in ("final_size", "peak_size", *(["end_infectious"] if "run_days" in case["parameters"] else [])):
        error = np.hypot(case[name]["se"], stats.sem(runs[name]))
        assert abs(runs[name].mean() - case[name]["mean"]) < 4 * error, name


@pytest.mark.parametrize("engine", COUNTS_IS_SLOW)
@pytest.mark.parametrize("case", REFERENCE["difference"], ids=named)
def test_a_trillion_people_follow_the_reference_difference_model(case, engine):
    """The reference has 10⁵ people, whose daily chances differ from their limit by about 10⁻⁵."""
    runs = runs_of(
        engine=engine, replicates=2, **case["parameters"] | {"population": 10**12, "initial_infected": 10**8}
    )
    for name in ("final_size", "peak_size", *(["end_infectious"] if case["end_infectious"] else [])):
        assert runs[name].mean() / 1e7 == pytest.approx(case[name], rel=3e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_with_no_hot_spot_offspring_are_negative_binomial_with_dispersion_k(engine):
    town = {"population": 300 if engine == "agents" else 10**6, "hotspot_weight": 0, "latent_days": 3, "run_days": 3}
    runs = runs_of(engine=engine, replicates=4000, r0=2, infectious_days=3, infectiousness_k=0.4, **town)
    seen = np.bincount(np.minimum(runs["final_size"] - 1, 8))
    law = stats.nbinom(0.4, 0.4 / 2.4)
    assert stats.chisquare(seen, 4000 * np.append(law.pmf(np.arange(8)), law.sf(7))).pvalue > 1e-4


@pytest.mark.parametrize("engine", COUNTING)
@pytest.mark.parametrize("variance", [0.1, 1, 10])
def test_with_no_hot_spot_the_final_share_has_its_closed_form(variance, engine):
    share = optimize.brentq(lambda z: z - 1 + (1 + variance * 3 * z) ** (-1 / variance), 1e-3, 1)
    town = {"r0": 3, "hotspot_weight": 0, "population": 10**12, "initial_infected": 10**4}
    runs = runs_of(engine=engine, replicates=2, susceptibility_variance=variance, **town)
    assert runs["final_size"] / 1e12 == pytest.approx(share, rel=3e-5)


@pytest.mark.parametrize(
    "traits",
    [
        {"immune_days": 90},
        {"immune_days": 3, "r0": 6, "risk_mean": 0.1},
        {"susceptibility_variance": 4, "r0": 4},
        {"susceptibility_variance": 1, "immune_days": 20, "habit_days": 50},
    ],
    ids=str,
)
def test_many_more_nodes_and_levels_change_no_expected_size_by_a_hundred_thousandth(traits):
    year = scenario(**{"r0": 1.8, "infectious_days": 4, "population": 10**6, "run_days": 365} | traits)
    chosen = simulation_rule(year)
    levels = chosen.levels and levels_for(year.susceptibility_variance, 1e4, 1e-10)
    sizes = []
    for rule in (chosen, replace(year.risk.gauss(96), levels=levels)):
        batch = Expected(Stack([year], [rule]))
        for _ in range(365):
            batch.step()
        sizes.append(batch.cases_so_far()[0])
    assert sizes[0] == pytest.approx(sizes[1], rel=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_curves_account_for_everyone_and_end_on_the_last_morning(engine):
    given = TOWN | ALL_FOUR | {"engine": engine, "replicates": 12, "initial_immune": 0.3, "latent_days": 1}
    runs, curves = runs_of(**given), runs_of("curves", **given)
    assert (
        sum(curves[name] for name in ("susceptible", "latent", "infectious", "recovered", "immunized")) == 300
    ).all()
    assert np.isnan(runs["end_time"]).any()
    for replicate in range(12):
        days = {name: values[curves["replicate"] == replicate] for name, values in curves.items()}
        going = days["infectious"][-1] + days["latent"][-1] > 0
        assert np.isnan(runs["end_time"][replicate]) == going
        assert days["time"][-1] == (40 if going else runs["end_time"][replicate])
        assert runs["end_infectious"][replicate] == days["infectious"][-1]
        assert runs["final_size"][replicate] == 5 + days["incidence"].sum()
        assert runs["peak_size"][replicate] == days["infectious"].max()
        assert days["immunized"][-1] < days["immunized"][0]


@pytest.mark.parametrize("engine", COUNTS_IS_SLOW)
@pytest.mark.parametrize("traits", [ALL_FOUR, {"susceptibility_variance": 1, "habit_days": 5, "run_days": 40}], ids=str)
def test_the_curves_of_a_huge_town_are_those_of_the_difference_model(traits, engine):
    town = {"population": 10**11, "initial_infected": 10**9, "hotspots": 2, "hotspot_skew": 1, "loyalty": 0.5}
    doses = {"vaccination_share": 0.2, "vaccination_target": "visitors", "vaccination_days": 9, "intervention_day": 3}
    given = TOWN | town | doses | traits
    simulated = runs_of("curves", engine=engine, replicates=1, **given)
    solved = arrays(hsSIR.dynamics(model="difference", curves=True, **given))
    for name in (
        "susceptible",
        "immunized",
        "incidence_hotspot",
        "re",
        "risk_mean_susceptible",
        "risk_mean_infectious",
    ):
        assert simulated[name][:25] == pytest.approx(solved[name][:25], rel=2e-3), name


def test_agents_weight_the_susceptibles_as_the_counts_do():
    given = TOWN | {"susceptibility_variance": 2, "run_days": 8, "replicates": 150, "initial_infected": 20}
    agents, counts = (runs_of("curves", engine=engine, **given) for engine in ("agents", "counts"))
    assert standard_errors_apart(agents["re"][agents["time"] == 6], counts["re"][counts["time"] == 6]) < 4


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("traits", [ALL_FOUR, {"susceptibility_variance": 1, "habit_days": 5}], ids=str)
def test_rows_that_are_copied_and_traced_keep_their_people(traits, engine):
    town = scenario(**TOWN | traits | {"initial_infected": 30})
    seeds = [np.random.SeedSequence(0)]
    batch = engine_named(engine)(Stack([town], [simulation_rule(town)]), np.zeros(3, int), seeds, traced=True)
    cases = np.full(3, 30)
    for _ in range(6):
        batch, cases = batch.take(np.array([0, 0, 2])), cases[[0, 0, 2]]
        day = batch.step(by_place=True)
        cases = cases + day.infections
        assert (day.at_hotspot % 1 == 0).all()
        assert (day.at_hotspot <= day.infections).all()
        assert (batch.cases_so_far() == cases).all()


def test_a_tree_has_a_row_for_each_infection_and_its_infectors_were_infectious():
    given = TOWN | ALL_FOUR | {"engine": "agents", "replicates": 1, "initial_infected": 30, "latent_days": 2}
    tree = runs_of("trees", **given)
    assert len(tree["day"]) == runs_of(**given)["final_size"][0] > len(set(tree["infectee"]))
    later = ~np.isnan(tree["day"])
    expected = np.where(tree["day"] + 3 > 40, np.nan, tree["day"] + 3)
    np.testing.assert_array_equal(tree["onset_day"][later], expected[later])
    for day, infector in zip(tree["day"][later], tree["infector"][later], strict=True):
        onsets = tree["onset_day"][tree["infectee"] == infector]
        assert ((onsets <= day) & (day < onsets + 3)).any()


def test_a_tree_credits_the_more_infectious_with_more_cases():
    given = {"r0": 2, "hotspot_weight": 0, "population": 50_000, "initial_infected": 500, "run_days": 1}
    infectors = runs_of("trees", engine="agents", replicates=1, infectiousness_k=0.2, **given)["infector"]
    barren = (1 + 2 / 0.2) ** -0.2
    assert 1 - len(set(infectors[500:])) / 500 == pytest.approx(barren, abs=4 * np.sqrt(barren * (1 - barren) / 500))


def test_benefits_come_from_the_twins_where_those_are_not_the_controls_rows():
    idle = {"vaccination_share": 0.2, "vaccination_target": "highest_risk", "vaccine_efficacy": 0}
    summary = row(hsSIR.simulate(replicates=50, jobs=1, **TOWN | idle | {"habit_days": 5}))
    assert summary["infections_averted"] == summary["share_averted"] == summary["peak_reduction_high"] == 0


def test_the_summary_says_how_the_runs_stood_at_the_end():
    given = TOWN | {"immune_days": 15, "run_days": 60, "replicates": 80, "intervention_day": 30, "intervention_days": 5}
    runs, summary = runs_of(**given), row(hsSIR.simulate(jobs=1, **given))
    assert summary["end_infectious_overall"] == pytest.approx(runs["end_infectious"].mean())
    assert 0 < summary["still_going"] == pytest.approx(np.isnan(runs["end_time"]).mean())
    assert summary["infections_averted_low"] < summary["infections_averted"] < summary["infections_averted_high"]
    assert row(hsSIR.simulate(r0=2, replicates=5))["still_going"] is None


def test_sums_of_more_infections_than_fit_in_their_squares_stay_exact():
    given = {"r0": 9, "population": 10**12, "initial_infected": 10**9, "immune_days": 1, "run_days": 900}
    sizes = runs_of(replicates=3, engine="compiled", **given)["final_size"]
    summary = row(hsSIR.simulate(replicates=3, engine="compiled", **given))
    assert summary["final_size_sd"] == pytest.approx((sizes - sizes[0]).std(ddof=1))


def test_long_runs_are_refused_or_announced_before_they_start():
    assert "Add run_days" in refusal(hsSIR.simulate, r0=2, immune_days=90)
    assert "36,500" in refusal(hsSIR.simulate, r0=2, immune_days=90, run_days=40_000)
    assert "fewer runs" in refusal(hsSIR.simulate, r0=2, immune_days=90, run_days=30_000, output="curves")

    def interrupt(*_):
        raise KeyboardInterrupt

    config = {"replicates": 10_000, "parameters": {"r0": 2, "immune_days": 90, "run_days": 30_000}}
    with notes() as texts, pytest.raises(KeyboardInterrupt):
        hsSIR.sweep(config, out="long", jobs=1, progress=interrupt)
    assert "min of one core" in texts[0]


@pytest.mark.parametrize(
    ("ask", "answer"),
    [
        (hsSIR.extinction, "extinction_two_type"),
        (hsSIR.offspring, "dispersion"),
        (hsSIR.immunity, "threshold_visitors"),
    ],
)
def test_waning_needs_no_end_where_no_epidemic_is_followed(ask, answer):
    with notes() as texts:
        table = ask(r0=2, immune_days=90)
    assert table[answer].to_pylist() == pytest.approx(ask(r0=2)[answer].to_pylist(), rel=1e-9)
    assert table["run_days"].null_count == table.num_rows
    assert [text.split(":")[0] for text in texts] == ["immune_days"]


def test_compare_leaves_out_the_model_that_cannot_renew_people():
    with notes() as texts:
        table = hsSIR.compare(r0=2, habit_days=9, replicates=5, jobs=1)
    assert table["model"].to_pylist() == ["abm", "difference", "branching"]
    assert "habit_days: the ode model" in texts[0]


@pytest.mark.parametrize("engine", COUNTING)
@pytest.mark.parametrize("free", [["susceptibility_variance", "habit_days"], ["infectiousness_k", "immune_days"]])
def test_each_row_of_a_table_follows_its_own_scenario(free, engine):
    known = TOWN | {"population": 10**11, "initial_infected": 10**9, "susceptibility_variance": 1, "run_days": 20}
    known |= {"vaccination_share": 0.2, "vaccination_target": "visitors", "vaccination_days": 4}
    columns = {name: np.array([1.5, 9.0]) for name in free}
    table, _ = tabulate(known | columns, 2)
    seeds = np.random.SeedSequence(0).spawn(2)
    batch = engine_named(engine)(Stack(table, quick_rules(table, np.array([10, 12]))), np.arange(2), seeds)
    for _ in range(20):
        batch.step()
    for at, cases in enumerate(batch.cases_so_far()):
        solved = hsSIR.dynamics(model="difference", **known | {name: columns[name][at] for name in free})
        assert cases == pytest.approx(row(solved)["final_size"], rel=5e-4)


@pytest.mark.parametrize(("model", "name"), [("ode", "infectiousness_k"), ("branching", "susceptibility_variance")])
def test_a_sweep_names_what_none_of_its_models_uses(model, name):
    with notes() as texts:
        for models in (model, [model, "abm"]):
            hsSIR.sweep({"model": models, "parameters": {"r0": 2, name: 1}}, out="unused", dry_run=True)
    assert texts == [f"{name}: not used by model {model}. Add model abm, or remove this."]
