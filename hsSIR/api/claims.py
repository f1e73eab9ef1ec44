"""The paper's claims."""

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.files import to_path
from hsSIR.paper import courses, outbreaks
from hsSIR.paper.evidence import sweeps_in
from hsSIR.results.tables import from_rows, to_table

_CLAIMS = (
    (
        outbreaks.less_likely,
        "fig2",
        "A hot spot makes outbreaks less likely, more so at high weight and low mean risk.",
    ),
    (outbreaks.variance_hardly_matters, "fig2", "The variance of risk barely affects the outbreak probability."),
    (outbreaks.mean_risk_matches, "fig2", "The mean-risk formula gives the simulated outbreak probability."),
    (outbreaks.outbreaks_below_one, "fig2", "Outbreaks happen even at R0 below 1."),
    (
        outbreaks.three_regimes,
        "fig3",
        "As R0 grows, a hot spot first raises peak and final size, then only the peak, then lowers both. High "
        "variance and low mean risk strengthen this.",
    ),
    (courses.re_rises_then_falls, "fig4", "With a hot spot, Re rises before it falls fast, and the peak is earlier."),
    (courses.early_closure_helps, "timing", "An early closure of the hot spot helps, and a late one does little."),
    (courses.forecast_overshoots, "fig4", "A homogeneous forecast from early growth is too high in peak and size."),
    (
        courses.population_hardly_matters,
        "sensitivity_population, sensitivity_models",
        "Beyond tiny populations N barely matters, and the integro-differential model describes large N.",
    ),
)


def claims(results: Folder = "results") -> pa.Table:
    """Each claim with its `verdict`, the `figure` that decides it and the `evidence`, from the bundled sweeps."""
    sweeps, rows = sweeps_in(to_path(results)), []
    for number, (judge, figure, statement) in enumerate(_CLAIMS, 1):
        finding = judge(sweeps)
        judged = {"verdict": finding.verdict, "figure": figure, "evidence": finding.evidence}
        rows.append({"claim": number, "statement": statement, **judged})
    return to_table(from_rows(rows))
