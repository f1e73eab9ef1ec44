import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import hsSIR
from hsSIR.config.groups import read_groups_config
from hsSIR.groups.equations import MasterEquations, states
from hsSIR.groups.rates import DiscreteRates, early_rates
from hsSIR.groups.solution import solve
from tests.support import arrays, reference, refusal, write

RATE = {"values": [0.01, 0.3], "weights": [0.9, 0.1]}
BASE = {"group_size": 10, "membership": 4, "rate": RATE, "times": [2, 5, 10]}
MIXED = BASE | {"group_size": {"values": [3, 8], "weights": [2, 1]}, "membership": {"values": [0, 2, 9]}}
DISEASES = pytest.mark.parametrize("disease", ["sis", "sir"])


def without_lone_members(config):
    """The prevalence if groups that recoveries have cut to one member drop out of r, as in the SIR reference."""
    model = read_groups_config(config)[1]
    equations = MasterEquations(model, np.array(model.rates.values)[:, None], np.array(model.rates.weights))
    equations._susceptible[np.tile(states(model)[0] == 1, len(model.rates.values))] = 0
    return [equations.split(state)[2].sum() for state in equations.solve(model.times, 2e-9)]


@pytest.mark.parametrize(
    "rows", [list(rows) for _, rows in itertools.groupby(reference("groups"), lambda own: [*own.values()][:5])]
)
def test_prevalence_agrees_with_the_authors_solver(rows):
    config = {name: rows[0][name] for name in ("disease", "group_size", "membership", "initial_prevalence")}
    config["rate"] = {name: rows[0][f"rate_{name}"].split() for name in ("values", "weights")}
    config["times"] = [own["time"] for own in rows]
    if config["disease"] == "sis":
        ours = hsSIR.solve_groups(config).prevalence["prevalence"].to_pylist()
    else:
        ours = without_lone_members(config)
    assert ours == pytest.approx([float(own["prevalence"]) for own in rows], rel=1e-5)


def test_sir_on_pairs_is_the_exact_solution_on_a_network_only_if_lone_members_count():
    """θ, the chance that an edge has not transmitted, follows θ′ = −β θ + β (1 − ε) θ^(m−1) + μ (1 − θ)."""
    config = {"disease": "sir", "group_size": 2, "membership": 4, "rate": 1, "times": [2, 5, 10]}

    def slope(_, state):
        theta, recovered = state
        return [-theta + 0.999 * theta**3 + 1 - theta, 1 - 0.999 * theta**4 - recovered]

    theta, recovered = solve_ivp(slope, (0, 10), [1, 0], "DOP853", [2, 5, 10], rtol=1e-12, atol=1e-14).y
    exact = 1 - 0.999 * theta**4 - recovered
    assert hsSIR.solve_groups(config).prevalence["prevalence"].to_pylist() == pytest.approx(exact, rel=1e-6)
    assert without_lone_members(config)[1] > 1.25 * exact[1]


@DISEASES
def test_groups_and_people_are_conserved_and_tell_the_same_story(disease):
    result = hsSIR.solve_groups(MIXED | {"disease": disease, "membership": 3})
    table = result.effective_rates.to_pandas()
    assert table.groupby("time")["share"].sum().tolist() == pytest.approx([1, 1, 1], abs=1e-9)
    in_groups = (table["i"] * table["share"]).groupby(table["time"]).sum() / (14 / 3)
    assert in_groups.tolist() == pytest.approx(result.prevalence["prevalence"].to_pylist(), rel=1e-6)


@DISEASES
def test_a_single_rate_makes_all_three_agree(disease):
    result = hsSIR.solve_groups(MIXED | {"disease": disease, "rate": 0.1})
    ours = arrays(result.prevalence)
    assert ours["prevalence_early_closure"] == pytest.approx(ours["prevalence"], rel=1e-7)
    assert ours["prevalence_mean_rate"] == pytest.approx(ours["prevalence"], rel=1e-7)
    assert [result.measures[name] for name in ("early_exponent", "late_rate_ratio")] == pytest.approx([1, 1])


@DISEASES
def test_coarse_equations_with_the_true_effective_rate_reproduce_the_detailed_ones(disease):
    config = MIXED | {"disease": disease, "initial_prevalence": 0.05, "times": [3]}
    model = read_groups_config(config)[1]
    rates = np.array(RATE["values"])[:, None]
    detailed = MasterEquations(model, rates, np.array(RATE["weights"]))
    path = solve_ivp(detailed.slope, (0, 3), detailed.start, "DOP853", rtol=1e-10, atol=1e-16, dense_output=True).sol

    def coarse(time):
        layers = detailed.split(path(time))[0].reshape(detailed.shape).clip(min=1e-300)
        return MasterEquations(model, ((layers * rates).sum(axis=0) / layers.sum(axis=0))[None], np.ones(1))

    end = solve_ivp(lambda t, y: coarse(t).slope(t, y), (0, 3), coarse(0).start, "DOP853", rtol=1e-8, atol=1e-12).y[
        :, -1
    ]
    groups, _, infectious = coarse(3).split(end)
    result = hsSIR.solve_groups(config)
    assert infectious.sum() == pytest.approx(result.prevalence["prevalence"][0].as_py(), rel=1e-6)
    assert groups[np.lexsort(states(model)[::-1])] == pytest.approx(
        result.effective_rates["share"].to_numpy(), abs=1e-7
    )


def simulate_groups(generator, disease, people=6000, end=1.5):
    """Event by event, on groups of 5 made by matching 3 stubs per person at random. Failed contacts are thinned out."""
    members = generator.permutation(np.repeat(np.arange(people), 3)).reshape(-1, 5)
    groups_of = (np.argsort(members.ravel()) // 5).reshape(people, 3).tolist()
    fast, members = (np.arange(len(members)) % 4 == 0).tolist(), members.tolist()
    infectious = list(range(people // 20))
    susceptible, time, total = set(range(people // 20, people)), 0, 1 + 3 * 4 * 0.5
    draws = (draw for _ in itertools.count() for draw in generator.random((1000, 5)).tolist())
    while infectious:
        wait, who, what, group, other = next(draws)
        time -= np.log(1 - wait) / (total * len(infectious))
        if time > end:
            break
        at = int(who * len(infectious))
        if what * total < 1:
            infectious[at], infectious[-1] = infectious[-1], infectious[at]
            susceptible.update([infectious.pop()] * (disease == "sis"))
            continue
        own = groups_of[infectious[at]][int(group * 3)]
        others = list(members[own])
        others.remove(infectious[at])
        if (fast[own] or (what * total - 1) / 6 < 0.1) and (target := others[int(other * 4)]) in susceptible:
            susceptible.remove(target)
            infectious.append(target)
    return len(infectious) / people


@DISEASES
def test_equations_agree_with_a_simulation_on_random_groups(disease):
    config = {"disease": disease, "group_size": 5, "membership": 3, "initial_prevalence": 0.05, "times": [1.5]}
    ours = hsSIR.solve_groups(config | {"rate": {"values": [0.05, 0.5], "weights": [3, 1]}}).prevalence.to_pylist()[0]
    generator = np.random.default_rng(0)
    runs = [simulate_groups(generator, disease) for _ in range(30)]
    error = np.std(runs, ddof=1) / np.sqrt(len(runs))
    assert abs(np.mean(runs) - ours["prevalence"]) < 4 * error
    assert abs(np.mean(runs) - ours["prevalence_early_closure"]) > 4 * error


def scipy_law(rates):
    family = {"gamma": stats.gamma, "weibull": stats.weibull_min, "lognormal": stats.lognorm}[rates.family]
    return family(rates.shape, scale=rates.mean / family(rates.shape).mean())


@pytest.mark.parametrize("family", ["gamma", "weibull", "lognormal"])
def test_continuous_rates_agree_with_a_fine_grid_of_scipys_distribution(family):
    model = read_groups_config(BASE | {"rate": {"family": family, "mean": 0.04, "sd": 0.06}})[1]
    law = scipy_law(model.rates)
    assert law.std() == pytest.approx(0.06)
    assert early_rates(model.rates, np.arange(1, 5)) == pytest.approx(
        [law.moment(k) / law.moment(k - 1) for k in range(1, 5)]
    )
    scores = np.arange(-7, 7, 0.05)
    weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    fine = solve(replace(model, rates=DiscreteRates(tuple(law.isf(stats.norm.sf(scores))), tuple(weights))))
    ours = solve(model)
    assert ours.prevalence["prevalence"] == pytest.approx(fine.prevalence["prevalence"], rel=2e-5)
    assert ours.rates["effective_rate"] == pytest.approx(fine.rates["effective_rate"], rel=1e-3)
    assert 0 < ours.measures["prevalence_error"] < 1e-4


@pytest.mark.slow
@DISEASES
@pytest.mark.parametrize(
    "change",
    [
        {"rate": 0},
        {"times": 0},
        {"recovery_rate": 0},
        {"initial_prevalence": 1},
        {"membership": 1, "group_size": 2},
        {"rate": 1000, "membership": 50},
        {"rate": {"family": "lognormal", "mean": 0.01, "sd": 0.1}, "times": 200},
        {"initial_prevalence": 1e-12, "times": 10_000},
    ],
    ids=str,
)
def test_edges_give_a_prevalence(disease, change):
    table = arrays(hsSIR.solve_groups(BASE | {"disease": disease} | change).prevalence)
    assert all(np.all((values >= 0) & (values <= 1)) for name, values in table.items() if name != "time")


def test_saved_results_open_and_their_record_is_a_config():
    result = hsSIR.solve_groups(write("flu.yaml", MIXED), save=True)
    assert list(pd.read_parquet("results/flu/effective_rates.parquet"))[:5] == [
        "time",
        "n",
        "i",
        "share",
        "effective_rate",
    ]
    assert Path("results/flu/groups.pdf").read_bytes().startswith(b"%PDF")
    again = hsSIR.solve_groups(json.loads(Path("results/flu/groups.json").read_text())["config"])
    assert again.prevalence["prevalence"].to_pylist() == pytest.approx(result.prevalence["prevalence"].to_pylist())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"group_size": 5000}, "limit is 100"),
        ({"rate": {"values": [0.1, 0.2], "weights": [1]}}, "2 values and 1 weights"),
        ({"rate": {"family": "gama", "mean": 1, "sd": 1}}, "Did you mean gamma"),
        ({"rate": {"family": "gamma", "mean": 1}}, "a mean and an sd"),
        ({"times": "0:100:0.01"}, "limit of 1,000"),
        ({"membership": 0}, "nobody belongs"),
    ],
)
def test_bad_configs_are_refused(change, words):
    assert words in refusal(hsSIR.solve_groups, write("bad.yaml", BASE | change))
