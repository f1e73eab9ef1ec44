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
    if config.settings["model"] == "difference" and peak < _FEW_INFECTIOUS:
        words = (
            f"The outbreak is too small for the difference model: so far at most about {peak:.0f} "
            "people have been infectious at once, so chance shapes the curve and these intervals are too narrow. Use "
            "model abm: add --model abm."
        )
        cautions.append({"kind": "small_outbreak", "words": words, "remedy": ""})
    if not config.settings["particles"] and any(
        model["particles"] == MOST_PARTICLES for model in found.models.values()
    ):
        words = (
            f"Even with {MOST_PARTICLES:,} particles (simulated epidemics), the likelihood is still noisy. Allow a "
            "lower report_dispersion, or use the difference model."
        )
        cautions.append({"kind": "noisy_likelihood", "words": words, "remedy": ""})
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
    return [{"kind": "unchosen_hotspot", "words": words, "remedy": remedy}]


def _unfired_trigger(so_far: float, by_horizon: float) -> list[Caution]:
    """A warning, unless the fitted intervention has started in nearly all draws."""
    if so_far >= 0.95:
        return []
    words = (
        f"intervention_prevalence had been reached and the intervention had started in {so_far:.0%} of the draws by "
        f"the last fitted day, and in {by_horizon:.0%} by the end of the forecast. In the rest it had not started by "
        "then."
    )
    if by_horizon == 0:
        words = (
            "intervention_prevalence was never reached, or too late for the data and the forecast, so the "
            "intervention did nothing there. Lower it, or give an intervention_day."
        )
    return [{"kind": "unfired_trigger", "words": words, "remedy": ""}]
