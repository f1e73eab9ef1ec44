"""The doubts and warnings that a record stores, as they rest on numbers that it does not keep."""

from hsSIR.config.fits.defaults import broad_priors
from hsSIR.config.fits.fit import FitConfig
from hsSIR.config.fits.parameters import FIT_PARAMETERS
from hsSIR.inference.answers.conclusions import Conclusions
from hsSIR.inference.answers.posterior import FEWEST_DRAWS, Unsettled
from hsSIR.inference.runs import MOST_PARTICLES
from hsSIR.report.assumptions import hotspot_keys
from hsSIR.results.records import Caution, SamplingNumbers

_FEW_INFECTIOUS = 100
"""With a peak below this, chance shapes the curve, and the difference model looks more certain than it is."""
_FREED_BY = {"hotspot_weight": "hotspot_weight", "risk_mean": "risk_mean", "risk_variance": "risk_shape"}


def whole(caution: Caution) -> str:
    """The warning with its remedy."""
    return f"{caution['words']} {caution['remedy']}".rstrip()


def doubts(sampling: SamplingNumbers, unsettled: Unsettled) -> list[str]:
    """A clause for each sign that the runs have not converged."""
    evidences, clauses = sampling["log_evidence_by_chain"], []
    if unsettled.evidence:
        clauses.append(f"between runs, the log evidence varies from {min(evidences):.1f} to {max(evidences):.1f}")
    if unsettled.apart:
        clauses.append(f"the runs disagree on {', '.join(unsettled.apart)}")
    if unsettled.few_draws:
        clauses.append(f"there are under {FEWEST_DRAWS} effective draws of {', '.join(unsettled.few_draws)}")
    return clauses


def of_fit(config: FitConfig, found: Conclusions) -> list[Caution]:
    """All the warnings on a finished fit."""
    cautions: list[Caution] = []
    peak = found.predicted["scenario"].peak
    smooth = config.settings["model"] == "difference" and "drift" not in config.roles["scenario"]
    if smooth and peak < _FEW_INFECTIOUS:
        cautions.append(
            {
                "kind": "small_outbreak",
                "gist": "So few are infectious that chance matters, and these intervals are too narrow.",
                "words": f"The outbreak is too small for the difference model: so far at most about "
                f"{peak:.0f} people have been infectious at once, so chance shapes the curve and "
                "these intervals are too narrow.",
                "remedy": "Use model abm: add --model abm.",
            }
        )
    particles = [model["particles"] for model in found.models.values()]
    if not config.settings["particles"] and MOST_PARTICLES in particles:
        cautions.append(
            {
                "kind": "noisy_likelihood",
                "gist": "Too few simulated epidemics match the counts for a steady answer.",
                "words": f"Even with {MOST_PARTICLES:,} particles (simulated epidemics), the likelihood is still "
                "noisy.",
                "remedy": "Allow a lower report_dispersion, or use the difference model.",
            }
        )
    return cautions + unchosen_hotspot(config) + (_unfired_trigger(*found.triggered) if found.triggered else [])


def unchosen_hotspot(config: FitConfig) -> list[Caution]:
    """A warning if defaults fix the hot spot."""
    values = config.roles["scenario"]
    fixed = [key for key in _FREED_BY if key in hotspot_keys(values) and key not in values]
    if not fixed:
        return []
    priors, flags = broad_priors({}), []
    for name in (_FREED_BY[key] for key in fixed):
        ((kind, (low, high)),) = priors[name].items()
        flags.append(f"--{name.replace('_', '-')} '{kind}({low:g},{high:g})'")
    defaults = ", ".join(f"{key}={FIT_PARAMETERS[key].default}" for key in fixed)
    words = (
        f"The hot spot is fixed by defaults that you did not choose: {defaults}. They can change a forecast tenfold."
    )
    remedy = f"Give values under `parameters`, or let the data choose by adding:\n  {' '.join(flags)}"
    gist = "The hot spot is fixed by defaults, which can change a forecast tenfold."
    return [{"kind": "unchosen_hotspot", "gist": gist, "words": words, "remedy": remedy}]


def _unfired_trigger(so_far: float, by_horizon: float) -> list[Caution]:
    """A warning, unless the fitted intervention has started in nearly all draws."""
    if so_far >= 0.95:
        return []
    words = (
        f"intervention_prevalence had been reached and the intervention had started in {so_far:.0%} of the draws by "
        f"the last fitted day, and in {by_horizon:.0%} by the end of the forecast. In the rest it had not started by "
        "then."
    )
    gist, remedy = "The intervention may not have started yet, as too few may have been infectious.", ""
    if by_horizon == 0:
        gist, remedy = (
            "The intervention never starts, as the prevalence that it waits for is not reached.",
            "Lower it, or give an intervention_day.",
        )
        words = (
            "intervention_prevalence was never reached, or too late for the data and the forecast, so the "
            "intervention did nothing there."
        )
    return [{"kind": "unfired_trigger", "gist": gist, "words": words, "remedy": remedy}]
