"""Programs written for every release keep working."""

import inspect
import json

from typer.main import get_command

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.fits.forecast import BACKTEST_DEFAULTS
from hsSIR.config.schema import fit_schema, sweep_schema
from hsSIR.config.settings import REPORTING
from hsSIR.inputs.cases.options import DATA_KEYS
from hsSIR.model.parameters import PARAMETERS
from tests.forecasting.series import QUICK, WAVE, weekly
from tests.support import QUICK_FIT, ROOT, SMALL

QUESTIONS = ("extinction", "homogeneous", "dynamics", "offspring", "immunity", "hotspots")


def _columns_of_sweeps():
    hsSIR.sweep(SMALL | {"engine": "agents", "replicates": 1, "trees": 1}, out="now")
    tables = {name: hsSIR.load("now", name) for name in ("summary", "runs", "curves", "trees")}
    uncertain = {"model": "difference", "samples": 8, "baseline": False, "parameters": {"r0": "uniform(1.5,3)"}}
    tables["sensitivity"] = hsSIR.sensitivity(uncertain, out="uncertain", jobs=1)
    tables["across"] = hsSIR.summary("uncertain", across=True)
    tables["sampled summary"] = hsSIR.summary("uncertain")
    tables |= {name: getattr(hsSIR, name)(r0=2) for name in QUESTIONS}
    return {f"{name} columns": table.column_names for name, table in tables.items()}


def _results_of_fits():
    fit = hsSIR.fit(QUICK_FIT, what_if={"close": {"intervention_day": 3}}, jobs=1)
    keys = QUICK | {"engine": "counts", "baseline": False}
    fixed = keys | {"r_star": 2, "drift": 0, "by": "place"}
    places = hsSIR.forecast(weekly(WAVE[:4]).assign(place="A"), what_if={"close": {"intervention_day": 40}}, **fixed)
    places_past = hsSIR.backtest(weekly(WAVE[:8]).assign(place="A"), **fixed)
    forecast = hsSIR.forecast(weekly(WAVE[:4]), **keys)
    backtest = hsSIR.backtest(weekly(WAVE[:8]), **keys)
    tables = {name: getattr(fit, name) for name in ("posterior", "forecast", "what_if", "reproduction_number")}
    tables |= {"fit": fit.summary, "forecast table": forecast.table, "backtest": backtest.forecasts}
    tables |= {name: getattr(backtest, name) for name in ("scores", "by_periods_ahead", "by_phase", "verdicts")}
    tables |= {"what_if_cases": fit.what_if_cases, "places backtest": places_past.scores}
    tables |= {f"places {name}": getattr(places, name) for name in ("table", "forecast", "what_if")}
    return {f"{name} columns": table.column_names for name, table in tables.items()} | {
        "fit.json": [*fit.record, *fit.record["scenario"]],
        "fit.json outlook": list(fit.record["outlook"]),
        "fit.json of a forecast": list(forecast.record),
        "backtest.json": list(backtest.record),
        "fit.json of places": [*places.record, *places.record["places"][0]],
        "backtest.json of places": [*places_past.record, *places_past.record["places"][0]],
    }


def interface():
    names = {name: getattr(hsSIR, name) for name in hsSIR.__all__ if not name.endswith(("Error", "Warning", "__"))}
    found = {name: list(inspect.signature(own).parameters) for name, own in names.items()}
    found |= {name: [*found[name], *dir(own)] for name, own in names.items() if inspect.isclass(own)}
    found["Trajectory"] = dir(hsSIR.Trajectory)  # which users get, but never build
    found |= _columns_of_sweeps() | _results_of_fits()
    found |= {
        f"hssir {name}": [flag for own in command.params for flag in (*own.opts, *own.secondary_opts) if flag[0] == "-"]
        for name, command in get_command(app).commands.items()
    }
    found["fit config"] = [*fit_schema()["properties"], *DATA_KEYS, *REPORTING]
    found["backtest config"] = list(BACKTEST_DEFAULTS.own_settings)
    found["what_if config"] = list(fit_schema()["properties"]["what_if"]["additionalProperties"]["properties"])
    found |= {"parameters": list(PARAMETERS), "config": list(sweep_schema()["properties"])}
    return {name: [own for own in members if not own.startswith("_")] for name, members in found.items()}


def test_nothing_released_has_left_the_interface():
    released, now = json.loads((ROOT / "tests" / "stored" / "interface.json").read_text()), interface()
    gone = [(name, own) for name, members in released.items() for own in members if own not in now[name]]
    # These two named a function's ** argument, whose keywords its signature now lists.
    assert [(name, own) for name, own in gone if not (name in hsSIR.__all__ and own in ("parameters", "keys"))] == []
