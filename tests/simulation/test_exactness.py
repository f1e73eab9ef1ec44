"""The engines against enumerated probabilities, and against each other."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import hsSIR
from hsSIR.config.sweeps.columns import OUTCOMES
from tests.enumeration import Town, final_and_peak_sizes
from tests.support import ENGINES, arrays, standard_errors_apart, wider_sets, write

BETA_COMMUNITY, BETA_HOTSPOT = 0.08, 0.7


RISKS = {0.1: 0.6, 0.8: 0.4}
TOWN = Town(RISKS, BETA_COMMUNITY, (BETA_HOTSPOT,))


def check_enumerated(town, **parameters):
    exact = final_and_peak_sizes(town, parameters["population"])
    for engine in ENGINES:
        given = {"beta_community": BETA_COMMUNITY, "beta_hotspot": BETA_HOTSPOT} | parameters
        runs = arrays(hsSIR.simulate(engine=engine, replicates=100_000, output="runs", jobs=1, **given))
        seen = Counter(zip(runs["final_size"].tolist(), runs["peak_size"].tolist(), strict=True))
        assert seen.keys() <= exact.keys()
        for outcome, chance in exact.items():  # 4 standard errors
            assert abs(seen[outcome] / 1e5 - chance) <= 4 * np.sqrt(chance * (1 - chance) / 1e5), (engine, outcome)


def test_five_people_with_beta_risk_have_the_enumerated_probabilities():
    # A run lasts at most five days, so it is a polynomial of degree at most 5 in each risk, and three nodes are exact.
    nodes, weights = special.roots_jacobi(3, 0.3 - 1, 0.1 - 1)
    check_enumerated(
        TOWN._replace(risks=dict(zip((nodes + 1) / 2, weights / weights.sum(), strict=True))), population=5
    )


def riskiest_fifth(risk, day):
    """Half of those at 0.8 are chosen, for day 1 or 2, and the dose works 9 times in 10."""
    return {1: 0.225, 2: 0.225 / (1 - 0.225)}.get(day, 0) * (risk == 0.8)


def three_campaigns(risk, day):
    """A tenth are immune already. Days 1 and 2 go to the riskiest, ties split apart, and day 1 also to the door."""
    door = 1 - np.exp(-KAPPA * risk)
    return {0: 0.1, 1: 1 - (1 - door) * (1 - 0.5 * (risk == 0.8)), 2: {0.1: 1 / 6, 0.8: 1}[risk]}.get(day, 0)


def overlapping_cuts(day):
    return (0.5 if day < 2 else 1) * (0.8 if day >= 1 else 1), 0 if day == 1 else 1


def settling(day):
    """r_star is the larger eigenvalue of N [[βc, βh ρ̄], [βc ρ̄, βh E[ρ²]]]."""
    matrix = 4 * np.array([[1, 0.38], [0.38, 0.262]]) * [BETA_COMMUNITY, BETA_HOTSPOT]
    return 2 * [(0.2 / np.linalg.eigvals(matrix).max()) ** (1 - np.exp(-day / 2))]


def at_the_door_for_two_days(risk, day):
    """On days 1 and 2, for whoever is susceptible then and has this risk."""
    chosen = 1 - np.exp(-KAPPA * risk)
    return {1: chosen / 2, 2: chosen / (2 - chosen)}.get(day, 0)


def gamma_with_mean_one(shape, size):
    values, weights = special.roots_genlaguerre(size, shape - 1)
    return tuple(zip(values / shape, weights / weights.sum(), strict=True))


KAPPA = 1.5
CAMPAIGNS = {
    "first": {"intervention_day": 1, "vaccination_share": 0.2, "vaccination_target": "highest_risk"},
    "door": {
        "intervention_day": 1,
        "vaccination_share": sum(share * (1 - np.exp(-KAPPA * risk)) for risk, share in RISKS.items()),
        "vaccination_target": "visitors",
    },
}
CUTS = {
    "early": {"intervention_day": 0, "intervention_days": 2, "community_reduction": 0.5},
    "closure": {"intervention_day": 1, "intervention_days": 1},
}
VACCINATION = {"vaccination_share": 0.2, "vaccination_target": "highest_risk", "vaccine_efficacy": 0.9}
TWO_HOTSPOTS = {"hotspots": 2, "hotspot_skew": 1, "beta_hotspot": 0.4}  # each beta is 0.4/(4/9 + 1/9)
ENUMERATED = {
    "fixed": ({"leaving": (1, 1)}, {"population": 5, "infectious_days": 2}),
    "geometric": ({"leaving": (0.5,)}, {"gamma": 0.5}),
    "latent": ({"leaving": (1, 1, 1), "latent": 1}, {"infectious_days": 2, "latent_days": 1}),
    "stages": (
        {"leaving": (2 / 3, 0.8, 0.8), "latent": 1},
        {"population": 3, "gamma": 0.4, "infectious_stages": 2, "latent_days": 1.5},
    ),
    "vaccination": (
        {"leaving": (1, 1), "immunizing": riskiest_fifth},
        {"infectious_days": 2, "intervention_day": 1, "vaccination_days": 2} | VACCINATION,
    ),
    "campaigns": (
        {"leaving": (1, 1), "immunizing": three_campaigns},
        {"infectious_days": 2, "initial_immune": 0.1, "measures": CAMPAIGNS, "intervention_day": 2}
        | {"vaccination_share": 0.5, "vaccination_target": "highest_risk"},
    ),
    "cuts": ({"factor": overlapping_cuts}, {"measures": CUTS, "intervention_day": 1, "community_reduction": 0.2}),
    "settling": ({"factor": settling}, {"settled_r": 0.2, "settling_days": 2}),
    "imports": (
        {"imports": 3 * [1 - np.exp(-0.5 / 4)], "first_cases": 0, "leaving": (1, 1), "latent": 1},
        {"imports": 0.5, "import_days": 3, "initial_infected": 0, "latent_days": 1},
    ),
    "infectiousness": (
        {"leaving": (1, 1), "infectiousness": gamma_with_mean_one(0.7, 6)},
        {"population": 3, "infectious_days": 2, "infectiousness_k": 1.4},
    ),
    "habits": ({"changing_habit": 0.5}, {"habit_days": 2}),
    "susceptibility and habits": (
        {"leaving": (1, 1, 1), "susceptibility": gamma_with_mean_one(1, 12), "changing_habit": 0.4},
        {"population": 2, "infectious_days": 3, "susceptibility_variance": 1, "habit_days": 2.5},
    ),
    "waning": (
        {
            "leaving": (1, 1),
            "waning": 0.8,
            "changing_habit": 0.25,
            "run_days": 7,
            "immunizing": at_the_door_for_two_days,
        },
        {"population": 3, "infectious_days": 2, "immune_days": 1.25, "habit_days": 4, "run_days": 7}
        | CAMPAIGNS["door"]
        | {"vaccination_days": 2},
    ),
    "two hot spots": ({"betas": (0.72, 0.72), "shares": (2 / 3, 1 / 3)}, TWO_HOTSPOTS),
    "loyalty": (
        {"betas": (0.72, 0.72), "shares": (2 / 3, 1 / 3), "loyalty": 0.7, "leaving": (1, 1)},
        {"loyalty": 0.7, "infectious_days": 2} | TWO_HOTSPOTS,
    ),
}


SLOW = ("infectiousness", "susceptibility and habits", "waning")


@pytest.mark.parametrize(
    ("town", "parameters"),
    [pytest.param(*case, id=name, marks=[pytest.mark.slow] * (name in SLOW)) for name, case in ENUMERATED.items()],
)
def test_tiny_towns_have_the_enumerated_probabilities(town, parameters):
    risk_file = write("risk.csv", "risk,weight\n0.1,6\n0.8,4\n")
    check_enumerated(TOWN._replace(**town), **{"population": 4, "risk_file": risk_file} | parameters)


@pytest.mark.parametrize(
    "parameters",
    [
        {"infectious_days": 2.5, "recovery": "geometric"},
        {"infectious_days": 3, "initial_infected": 4, "risk_family": "power_law"},
        {"risk_family": "two_point", "hotspot_weight": 1},
        {"risk_family": "constant", "population": 20},
        {"caution": 10},
        {"caution": 10, "infectious_days": 2},
        {"intervention_day": 2, "intervention_days": 2},
        {"intervention_prevalence": 0.05, "intervention_delay": 1, "attendance_reduction": 0.6, "infectious_days": 3},
        {"intervention_prevalence": 0.05, "attendance_reduction": 0.5, "community_reduction": 0.5},
        {"latent_days": 3, "latent_stages": 2, "infectious_days": 4, "infectious_stages": 2, "recovery": "geometric"},
        {"vaccination_share": 0.3, "vaccination_target": "visitors", "intervention_day": 2, "vaccination_days": 2},
        {"vaccination_share": 0.2, "vaccination_target": "highest_risk", "intervention_prevalence": 0.04, "gamma": 0.5},
        {"vaccination_share": 0.4, "vaccine_efficacy": 0.5, "risk_family": "two_point", "latent_days": 1},
        {"hotspots": 3, "hotspot_skew": 1, "population": 150},
        {"hotspots": 3, "loyalty": 0.6, "hotspots_closed": 1, "displacement": 0.7, "intervention_day": 1, "gamma": 0.5},
        {"hotspots": 2, "loyalty": 1, "vaccination_share": 0.2, "vaccination_target": "visitors", "caution": 5},
    ],
    ids=str,
)
@pytest.mark.slow
def test_engines_agree_in_distribution(parameters):
    parameters = {"r0": 2.2, "population": 80, "output": "runs", "jobs": 1} | parameters
    agents = arrays(hsSIR.simulate(replicates=8000, engine="agents", **parameters))
    for engine in ("counts", "compiled"):
        runs = arrays(hsSIR.simulate(replicates=40_000, engine=engine, **parameters))
        for outcome in (*OUTCOMES, "end_time"):
            assert standard_errors_apart(runs[outcome], agents[outcome]) < 4, (engine, outcome)
            assert stats.ks_2samp(runs[outcome], agents[outcome]).pvalue > 1e-4, (engine, outcome)


@pytest.mark.parametrize("engine", ["counts", "compiled"])
@pytest.mark.parametrize("days", [1, 3])
def test_engines_agree_on_their_curves(days, engine):
    parameters = {"r0": 2, "population": 200, "initial_infected": 10, "infectious_days": days, "output": "curves"}
    both = [arrays(hsSIR.simulate(replicates=1500, engine=own, jobs=1, **parameters)) for own in (engine, "agents")]
    for column in ("incidence_hotspot", "incidence_community", "risk_mean_susceptible", "risk_mean_infectious"):
        samples = [curves[column][(curves["time"] == 1) & (curves["infectious"] > 0)] for curves in both]
        assert standard_errors_apart(*samples) < 4, column


@given(wider_sets, st.sampled_from(["counts", "compiled"]))
def test_outcomes_are_those_of_the_curves_and_people_are_conserved(parameters, engine):
    parameters |= {"engine": engine}
    runs, curves = (hsSIR.simulate(replicates=3, output=output, jobs=1, **parameters) for output in ("runs", "curves"))
    curves = arrays(curves)
    for run in runs.to_pylist():
        own = {name: column[curves["replicate"] == run["replicate"]] for name, column in curves.items()}
        infectious, first = own["infectious"], run["initial_infected"]
        above = "".join("x" if 20 * count >= run["population"] else " " for count in infectious).split()
        states = np.array([own[name] for name in ("susceptible", "latent", "infectious", "recovered", "immunized")])
        assert states.min() >= 0 and set(states.sum(axis=0)) == {run["population"]}
        assert (
            run["final_size"] == own["recovered"][-1] == first + own["incidence"].sum() == first + own["onsets"].sum()
        )
        assert (run["peak_size"], run["peak_time"]) == (infectious.max(), infectious.argmax())
        assert run["duration"] == (len(above[0]) if above else 0)
        assert run["end_time"] == np.flatnonzero(infectious + own["latent"] == 0)[0] == len(infectious) - 1


@pytest.mark.parametrize("engine", ENGINES)
def test_certain_transmission_infects_everyone_on_the_first_day(engine):
    runs = hsSIR.simulate(
        beta_community=1, beta_hotspot=1, population=7, infectious_days=2, engine=engine, output="runs"
    )
    assert {(run["final_size"], run["peak_size"], run["peak_time"], run["end_time"]) for run in runs.to_pylist()} == {
        (7, 7, 1, 3)
    }
