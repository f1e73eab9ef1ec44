"""The paper's own case, of one infectious day and one hot spot, which needs only two draws a day."""

from hsSIR.arrays import TINY, Floats
from hsSIR.simulation.compiled.day import Replicate, attendance_today, observe
from hsSIR.simulation.compiled.draws import binomial, chance_of
from hsSIR.simulation.compiled.state import INFECTIOUS, Compartments, InForce, Measured, Model, Orders, Totals
from hsSIR.stepping.compiling import scalar


@scalar
def run_one_day_cases(
    run: Replicate,
    orders: Orders,
    totals: Totals,
    measured: Measured,
    people: Compartments,
    model: Model,
    rates: InForce,
) -> None:
    """The process of day.py, with all but the density in local variables."""
    row, regime = run.row, run.regime
    day, susceptible, infectious = totals.day[row], totals.susceptible[row], totals.infectious[row]
    density, nodes, case_risk = people.density[row, 0], model.nodes[run.which], people.case_risk[row, 0]
    at_large, at_hotspot, imports = rates.community[regime], rates.hotspot[regime, 0], rates.imports[regime]
    m0, m1, m2 = _escape(density, nodes, 0.0)
    infections = 0
    while (infectious > 0 or imports > 0) and day < orders.until[row] and infectious < orders.alarm[row]:
        if infections >= orders.enough[row]:
            break
        observe(measured, row, day, infectious)
        community = chance_of(at_large * infectious + imports)
        attendance = attendance_today(run, infectious, model, rates)
        visitors = binomial(run.stream, infectious, attendance * case_risk) if susceptible and at_hotspot else 0
        exposure = attendance * chance_of(at_hotspot * visitors) if visitors else 0.0
        slope = (1 - community) * exposure
        infected = community * m0 + slope * m1
        chance = infected / (m0 + TINY)
        case_risk, share_at_hotspot = (community * m1 + slope * m2) / (infected + TINY), slope * m1 / (infected + TINY)
        if visitors:
            m0, m1, m2 = _escape(density, nodes, exposure)
            _escape(people.fork_density[row, 0], model.fork_nodes[run.which], exposure)
        infectious = binomial(run.stream, susceptible, chance)
        totals.at_hotspot[row] += infectious * share_at_hotspot
        day, susceptible, infections = day + 1, susceptible - infectious, infections + infectious
    totals.day[row], totals.infections[row], people.case_risk[row, 0] = day, infections, case_risk
    totals.susceptible[row] = people.susceptible[row, 0] = susceptible
    totals.infectious[row] = people.sick[row, 0, INFECTIOUS, 0] = infectious


@scalar
def _escape(density: Floats, nodes: Floats, exposure: float) -> tuple[float, float, float]:
    """Multiply the density by 1 − q ρ, and return its moments."""
    m0 = m1 = m2 = 0.0
    for node in range(len(nodes)):
        risk = nodes[node]
        share = density[node] = density[node] * (1 - exposure * risk)
        m0, m1, m2 = m0 + share, m1 + share * risk, m2 + share * risk * risk
    return m0, m1, m2
