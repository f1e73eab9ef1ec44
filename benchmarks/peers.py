"""The engines beside a C++ simulator and the bare draws, on the homogeneous model with R0 = 2 and 1,000 people."""

import numpy as np
from epiworldpy import epimodels

import hsSIR
from benchmarks.timing import call, report
from hsSIR.simulation.compiled import kernel
from hsSIR.simulation.compiled.draws import STREAM

_PEOPLE, _R0, _DAYS = 1000, 2, 60


def _epiworld(replicates: int) -> float:
    """Each infectious day has Poisson(R0) contacts that all transmit. Its runs cannot stop early, so get 60 days."""
    model = epimodels.ModelSIRCONN("flu", _PEOPLE, 1 / _PEOPLE, _R0, 1.0, 1.0)
    model.verbose_off()
    return call(lambda: [model.run(_DAYS, seed) for seed in range(replicates)]) / replicates


def _ours(engine: str, replicates: int) -> float:
    settings = {"engine": engine, "replicates": replicates, "jobs": 1}
    return call(lambda: hsSIR.simulate(r0=_R0, hotspot_weight=0, **settings)) / replicates  # type: ignore[arg-type]


def _floors(replicates: int) -> tuple[float, float]:
    """The very draws of these runs, Binomial(S, 1 − (1 − βc)^I) for each day, by NumPy and by the compiled sampler."""
    curves = hsSIR.simulate(r0=_R0, hotspot_weight=0, replicates=replicates, output="curves", jobs=1)
    susceptible, infectious = (curves[name].to_numpy() for name in ("susceptible", "infectious"))
    trials = susceptible[infectious > 0].astype(int)
    chances = 1 - (1 - _R0 / _PEOPLE) ** infectious[infectious > 0]
    generator = np.random.Generator(np.random.SFC64(0))
    stream = np.zeros(1, dtype=STREAM)
    kernel.branch_copies(stream, np.zeros(1, dtype=np.int64), True)
    ours = call(lambda: kernel.thin(stream, trials[None], chances[None]))
    return call(lambda: generator.binomial(trials, chances)) / replicates, ours / replicates


def peers() -> None:
    print("One homogeneous run")
    for engine, floor in zip(("counts", "compiled"), _floors(10_000), strict=True):
        report(f"engine {engine}", f"{1e6 * _ours(engine, 500_000):.2f} µs")
        report("its bare binomial draws", f"{1e6 * floor:.2f} µs")
    report("engine agents", f"{1e6 * _ours('agents', 3000):.0f} µs")
    report("epiworldpy ModelSIRCONN", f"{1e6 * _epiworld(500):.0f} µs")
