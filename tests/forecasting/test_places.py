"""Many places in one job: reading them, failures, updates, workers, the total and the page."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import hsSIR
from hsSIR.cli.main import app
from hsSIR.config.fits.fit import reading_of
from hsSIR.forecasting.hindsight import Misses
from hsSIR.forecasting.simple import NORMAL
from hsSIR.forecasting.total import correlation, total_of
from hsSIR.inputs.cases.places import read_places
from hsSIR.inputs.cases.series import read_series
from hsSIR.jobs import places as jobs
from hsSIR.report.places import backtest_report, backtest_verdict, forecast_report
from hsSIR.report.places_brief import places_page
from hsSIR.report.words import rounded
from hsSIR.results.records import upgrade
from tests.forecasting.hubs import TARGET, read_back, tasks
from tests.forecasting.series import DISEASE, KNOWN, Stop, flags, saved, stop_after, values, weekly
from tests.report.browser import in_chromium
from tests.support import ROOT, notes, refusal, run, write

FIXED = DISEASE | KNOWN | {"r_star": 1.6, "drift": 0, "baseline": False, "draws": 50, "jobs": 1}
KEYS = FIXED | {"by": "code"}
COUNTS = {"06": [6, 11, 25, 22, 61, 90, 130], "48": [90, 84, 70, 60, 41, 30, 22]}
ODD = '<b>A & "B"</b><script>x</script>'


def frame(counts=COUNTS, weeks=6):
    return pd.concat([weekly(cases[:weeks]).assign(code=code) for code, cases in counts.items()])


def forecast(data, **keys):
    with notes() as told:
        return hsSIR.forecast(data, **KEYS | keys), "\n".join(told)


def medians(result, place):
    return np.array(values(result.table.rename_columns({"median": "value"}), place=place))


def test_each_place_gets_the_forecast_that_it_would_get_alone():
    write("in/places.csv", "code,name,population,area\n06,West,80000,1\n48,South,,2\n99,Nowhere,5,3\n")
    saved(frame(), "in/cases.csv")
    config = {"data": {"file": "cases.csv", "by": "code"}, "places": "places.csv"}
    with notes() as told:
        result = hsSIR.forecast(
            write("in/run.yaml", config), out="out", what_if={"close": {"intervention_day": "now"}}, **FIXED
        )
        for code, population in {"06": 80_000, "48": 50_000}.items():
            alone = hsSIR.forecast(weekly(COUNTS[code][:6]), **FIXED | {"population": population})
            assert result.place(code).forecast == alone.forecast
            assert medians(result, code).tolist() == alone.table["median"].to_pylist()
    assert "no counts for code 99" in str(told) and "no parameters: area" in str(told)
    assert result.place("06").record["place"] == "West (06)"
    drop = sum(medians(result, code).sum() for code in COUNTS) - sum(values(result.what_if_cases, quantile=0.5))
    assert re.search(rf"Together +{rounded(drop)} \(", forecast_report(result.record))
    for text in (result.brief(), " ".join(forecast_report(result.record).split())):
        assert all(words in text for words in ("for good", "share of infections that is reported", rounded(drop)))
    assert len(re.findall(r"West +2025-", forecast_report(result.record, details=True))) == 4
    assert result.what_if["place"].to_pylist() == ["06", "48"]
    assert all(table.column_names[0] == "place" for table in (result.forecast, result.posterior, result.what_if_cases))
    assert medians(result, "total") == pytest.approx(medians(result, "06") + medians(result, "48"), abs=1)
    assert "Give the folder" in refusal(hsSIR.status, "in/run.yaml")
    assert hsSIR.summary("out") == result.table == hsSIR.load_fit("out").table
    assert max(map(len, forecast_report(result.record).splitlines())) <= 80


def test_a_place_that_fails_is_named_and_the_others_go_on():
    counts = COUNTS | {"zeros": [0] * 6, "short": [4, 5], "text": [3, "many", 4, 5, 6, 7], "stray": [5, 6, 7, 8, 6, 5]}
    listed = pd.DataFrame({"code": list(counts)[:-1], "population": 50_000})
    result, told = forecast(saved(frame(counts)), places=listed, population=None)
    causes = {failure["place"]: failure["cause"] for failure in result.record["failures"]}
    assert list(causes) == ["short", "text", "stray"]
    assert "3 periods" in causes["short"] and "many" in causes["text"] and "no row for it" in causes["stray"]
    assert "has no row for code stray" in told
    assert len(medians(result, "zeros")) == 4
    for text in (result.brief(), " ".join(forecast_report(result.record).split())):
        assert "Not forecast: short" in text and "The total leaves out short, text, stray." in text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"infectious_days": None}, "--infectious-days: is needed"),
        ({"population": 20}, "None of the 2 places"),
        ({"total": "US"}, "no code 'US'"),
        ({"by": None, "total": "06"}, "total: is for several places"),
        ({"places": {"code": ["06", "06"], "population": [1, 2]}}, "has a row already"),
        ({"places": {"county": ["06"], "population": [1]}}, "has no column code"),
        ({"places": {"code": ["06", "48"], "population": ["lots", "x"]}}, "population: 'lots'"),
        ({"hub": "a-b", "target": TARGET, "location": "06"}, "each place's own value"),
    ],
)
def test_what_stops_every_place_is_refused_before_the_work(keys, words):
    with notes():
        assert words in refusal(hsSIR.forecast, frame(), out="out", **KEYS | keys)
    assert not Path("out").exists()


def test_a_stop_loses_no_place_and_next_week_updates_them_all(monkeypatch):
    with pytest.raises(Stop):
        forecast(frame(), out="out", progress=stop_after(1))
    status = hsSIR.status("out")
    assert (status.complete, status.parts_done, status.parts) == (False, 1, 2)
    worked, work = [], jobs.run_place
    monkeypatch.setattr(jobs, "run_place", lambda parcel: worked.append(parcel.place) or work(parcel))
    first, _ = forecast(frame(), out="out")
    assert worked == ["48"] and hsSIR.status("out").complete
    write("out/places/48/forecast.png", "drawn")
    for again in (False, True):
        second, told = forecast(frame(weeks=7), out="out")
        assert ("`hssir plot` drew in out/places/48 were" in told) != again
        assert worked == ["48", "06", "48"]
        assert [place["before"]["ahead"] for place in second.record["places"]] == [
            place["ahead"] for place in first.record["places"]
        ]
    assert second.track_record.select(["place", "cases"]).to_pydict() == {"place": ["06", "48"], "cases": [130, 22]}
    assert f"{medians(first, '48')[0]:.0f} → <b>22</b>" in Path("out/brief.html").read_text(encoding="utf-8")
    for text in (second.brief(), " ".join(forecast_report(second.record).split())):
        assert re.search(rf"last forecast for .*? was {rounded(medians(first, 'total')[0])} \[.*?\]; 152 came", text)
    assert "Earlier forecasts can be checked on 2 counts" in second.brief()
    assert "holds a different fit" in refusal(forecast, frame(weeks=7), out="out", r_star=2)
    assert "holds a forecast --by" in refusal(hsSIR.forecast, weekly(), out="out", **FIXED)


def test_one_hub_file_holds_all_places_and_a_named_total():
    counts = COUNTS | {"US": [round(1.2 * (west + south)) for west, south in zip(*COUNTS.values(), strict=True)]}
    hub = {"hub": "a-b", "target": TARGET, "hub_config": tasks(), "total": "US"}
    result, _ = forecast(frame(counts), out="out", **hub)
    rows = read_back("out").to_pandas().query("output_type_id == 0.5")
    assert rows.location.tolist() == np.repeat(["06", "48", "US"], 5).tolist()
    assert rows.value.tolist() == result.table["median"].to_pylist()
    assert medians(result, "US") == pytest.approx(1.2 * (medians(result, "06") + medians(result, "48")), rel=0.03)
    assert "were 1.20 times the sum of theirs" in result.brief()
    assert "no location 'x'" in refusal(forecast, frame(counts | {"x": [1] * 6}), out="other", **hub)


def test_places_that_where_leaves_out_are_not_said_to_lack_counts():
    described = {"code": ["06", "48"], "name": ["West", "South"]}
    assert "no counts" not in forecast(frame(), places=described, where={"code": "48"})[1]
    data = frame().assign(coast=lambda rows: rows.code.map({"06": "west", "48": "gulf"}))
    assert "`where` keeps have no counts for code 06" in forecast(data, places=described, where={"coast": "gulf"})[1]


def test_the_verdict_on_all_places_names_those_that_fail_and_a_one_sided_miss():
    good = {"role": "forecast", "relative_score": 0.5, "relative_log_score": 0.6, "coverage_95": 0.95}
    numbers = {"scores": [good], "by_periods_ahead": [good | {"periods_ahead": 1}]}
    places = [{"name": name, "origins": 5, "scores": [good]} for name in ("Ash", "Elm")]
    fine = backtest_verdict(numbers | {"by_phase": [{"phase": "after the peak"}]}, [Misses(20, 20, 40)] * 2, places)
    assert fine.startswith("On these data the forecast deserves trust: ") and fine.endswith("95% of the counts.")
    numbers["by_phase"] = [{"phase": "before the peak"}]
    low = backtest_verdict(numbers, [Misses(35, 5, 40)] * 2, places)
    assert all(words in low for words in ("deserves some trust", "too low: 70 of the 80", "after the peak"))
    assert "1 of the 2 places (Ash)" in backtest_verdict(numbers, [Misses(40, 0, 40), Misses(20, 20, 40)], places)
    places[1]["scores"] = [good | {"relative_score": 0.99}]
    assert "1 of the 2 places (Elm)" in backtest_verdict(numbers, [Misses(20, 20, 40)] * 2, places)


def test_a_deep_fall_in_most_places_is_no_running_total():
    rise = [110, 158, 313, 479, 693, 1064, 1388, 2434, 3452, 3812]
    fell, dipped = [*rise, 3020, 3700], [*rise, 3800, 3900]

    def read(*series):
        return read_places(reading_of(frame(dict(zip("abc", series, strict=True)), weeks=12), {"by": "code"}))

    assert read(fell, fell, dipped)["a"].latest.cases.tolist() == fell
    assert "running total" in refusal(read, fell, dipped, dipped)


def test_a_backtest_of_more_weeks_names_refresh():
    keys = KEYS | {"out": "out", "horizon": 7}
    hsSIR.backtest(frame(weeks=5), **keys)
    said = refusal(hsSIR.backtest, frame(weeks=6), **keys)
    assert said.startswith("The data in use have grown") and "--refresh" in said and "until" not in said


@pytest.mark.slow
@pytest.mark.parametrize("by", ["code", None])
def test_a_forecast_of_the_same_counts_says_so(by):
    counts = COUNTS if by else {"06": COUNTS["06"]}
    told = [forecast(frame(counts, weeks), out="out", by=by)[1] for weeks in (5, 5, 6)]
    assert ["no new data" in said for said in told] == [False, True, False]


def test_a_chart_rings_an_incomplete_count():
    record = upgrade(json.loads((ROOT / "tests/stored/places-forecast-1.3/fit.json").read_bytes()))
    for last, rings in ((1, 0), (0.8, 1)):
        seen = record["places"][0]["seen"]
        seen["complete"] = [1] * (len(seen["cases"]) - 1) + [last]
        page = places_page(record)
        assert page.count("<circle") == page.count("A ring is") == rings


def test_a_total_is_not_compared_with_one_of_other_places():
    forecast(frame(), out="out")
    record = forecast(frame(COUNTS | {"new": [9] * 7}, weeks=7), out="out")[0].record
    assert record["total"]["before"] is None and record["places"][0]["before"]


def test_a_total_among_the_places_is_pointed_out():
    result, told = forecast(frame(COUNTS | {"all": np.sum(list(COUNTS.values()), axis=0).tolist()}))
    assert result.record["total"]["place"] == "total" and "code all has the sum" in told


def test_a_place_that_is_a_few_days_behind_gets_the_weeks_of_the_rest():
    days = pd.date_range("2025-01-05", periods=42)
    data = pd.concat(
        [pd.DataFrame({"date": days[:size], "cases": 9, "code": code}) for code, size in (("a", 42), ("b", 39))]
    )
    result, _ = forecast(data, every=7)
    assert set(result.table["first"].to_pylist()[::4]) == {"2025-02-16"}
    assert result.record["places"][1]["seen"]["cases"] == [63] * 5 + [None]


def series(counts):
    return read_series(
        reading_of({"week": list(range(1, len(counts) + 1)), "cases": list(counts)}, {"cumulative": False})
    )


@pytest.mark.parametrize("shared", [0.5, 0.9])
def test_the_total_is_as_wide_as_its_parts_move_together(shared):
    generator = np.random.default_rng(0)
    steps = np.sqrt(shared) * generator.normal(size=600) + np.sqrt(1 - shared) * generator.normal(size=(10, 600))
    parts = [series(np.exp(12 + 0.02 * row.cumsum()).round()) for row in steps]
    assert correlation(parts) == pytest.approx(shared, abs=0.06)
    total = total_of([1000 + 100 * NORMAL[None]] * 10, parts, None).quantiles[0]
    assert total[11] == 10_000
    assert total[-3] - total[2] == pytest.approx(2 * 1.645 * 100 * np.sqrt(10 + 90 * shared), rel=0.06)


@settings(max_examples=30)
@given(st.lists(st.sampled_from(["a", "A", "..", "a/b", "a b", "CON", "06", "é", "ü", "x" * 300]), unique=True))
def test_each_place_has_a_safe_subfolder_of_its_own(places):
    folders = [folder.casefold() for folder in jobs.subfolders(places).values()]
    assert len(set(folders)) == len(places)
    assert all(re.fullmatch(r"places/\w[\w-]{0,50}", folder, re.ASCII) and folder != "places/con" for folder in folders)


@pytest.mark.slow
def test_a_backtest_shares_only_what_was_known_at_each_origin():
    counts = dict(zip("abcdefgh", np.random.default_rng(0).poisson(40, (8, 29)).tolist(), strict=True))
    with notes():
        past = hsSIR.backtest(frame(counts, 29), out="out", first_origin=15, origin_step=10, **KEYS)
    then, _ = forecast(frame(counts, 25))
    origin = then.record["total"]["origin"]
    for place, role in (("c", "pooled"), ("c", "forecast"), ("total", "forecast")):
        issued = values(past.forecasts, place=place, role=role, origin=origin)
        assert len(issued) == 92 and issued == values(then.forecast, place=place, role=role)
    scores = past.scores.to_pandas().query("place != 'total'").groupby("role").score.sum()
    assert past.record["scores"][0]["relative_score"] == pytest.approx(scores["forecast"] / scores["flat"])
    rows = past.by_periods_ahead.to_pandas().query("periods_ahead == 2").groupby("role").score.sum()
    second = next(row for row in past.record["by_periods_ahead"] if row["periods_ahead"] == 2)
    assert second["relative_score"] == pytest.approx(rows["forecast"] / rows["flat"])
    briers = [past.place(code).record["verdict_scores"]["brier_score"] for code in counts]
    assert past.record["verdict_scores"]["brier_score"] == pytest.approx(np.mean(briers))
    assert all(words in backtest_report(past.record, details=True) for words in ("Brier", "periods_ahead", "phase"))
    assert "Data: 29 periods" in past.record["assumptions"][1]
    assert hsSIR.summary("out") == past.scores and list(hsSIR.plot("out")) == ["scores"]


@pytest.mark.slow
def test_the_command_gives_the_same_rows_on_any_workers():
    distributed = pytest.importorskip("distributed")
    keys = KEYS | {"r_star": "uniform(1.2,2)", "jobs": 2}
    hub = ["--hub=a-b", "--target=cases"]
    done = run("forecast", saved(frame(COUNTS | {"short": [1, 2]})), *flags(keys), *hub, "--format=json")
    assert done.returncode == 0 and "Not forecast: short" in done.stderr and "2025-02-22-a-b.csv" in done.stderr
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        on_dask, _ = forecast("cases.csv", **keys | {"jobs": None, "scheduler": cluster.scheduler_address})
    assert (
        json.loads(done.stdout)
        == on_dask.table.to_pylist()
        == forecast("cases.csv", **keys | {"jobs": 1})[0].table.to_pylist()
    )
    assert "1 not forecast" in run("summary", "results/cases-forecast").stdout
    assert "2 of 3 places" in " ".join(run("status", "results/cases-forecast").stdout.split())
    assert list(hsSIR.plot("results/cases-forecast")) == ["forecast"]


@pytest.mark.slow
def test_chromium_shows_53_places_offline_on_a_phone():
    for weeks in (6, 7):
        result, _ = forecast(frame(weeks=weeks), out="out", places={"code": ["06", "48"], "name": [ODD, "x" * 80]})
    rising, falling = result.record["places"]
    for place, chance in ((rising, 0.8), (falling, 0.3)):
        place["outlook"]["chance_rising"] = chance
    record = result.record | {"places": [falling | {"place": str(code)} for code in range(52)] + [rising]}
    with in_chromium(places_page(record)) as page:
        assert page.locator("#places tbody th").all_inner_texts()[1].startswith(f"{ODD} (06)")
        assert [page.locator(part).count() for part in ("figure svg", "#changes tbody tr", "script")] == [54, 54, 0]


def test_a_place_that_is_far_behind_keeps_its_own_weeks_and_stays_out_of_the_hub_file():
    data = frame({"06": [9] * 9, "48": [7] * 9, "US": [5] * 4}, weeks=9)
    result, _ = forecast(data)
    assert [place["origin"] for place in result.record["places"]] == ["2025-03-08", "2025-03-08", "2025-02-01"]
    assert "For US: The counts end before 2025-03-08" in result.brief() and result.record["total"]["left_out"] == ["US"]
    result, _ = forecast(data, out="out", hub="a-b", target="cases")
    assert "too early for the hub's round" in result.record["failures"][0]["cause"]
    assert set(pd.read_csv(Path("out", result.record["hub_file"]), dtype=str).location) == {"06", "48"}


def test_the_counts_can_be_read_by_place():
    with notes():
        counts = hsSIR.read_cases(frame(), by="code").to_pandas()
    assert counts.groupby("place").cases.agg(list).to_dict() == {code: cases[:6] for code, cases in COUNTS.items()}


def test_a_dry_run_has_a_row_for_each_place_and_its_csv_every_count():
    command = ["forecast", saved(frame(COUNTS | {"gap": [1, None, 3, 2]})), *flags(KEYS), "--dry-run"]
    done = CliRunner().invoke(app, command)
    assert [line.split() for line in done.stdout.splitlines()[2:-1]] == [
        ["06", "2025-01-05", "2025-02-15", "6", "0", "215", "90"],
        ["48", "2025-01-05", "2025-02-15", "6", "0", "375", "30"],
        ["gap", "2025-01-05", "2025-02-01", "4", "1", "6", "2"],
    ]
    assert done.stderr.count("Assumed:") == 1
    assert len(CliRunner().invoke(app, [*command, "--format=csv"]).stdout.splitlines()) == 1 + 16


def test_admissions_are_not_called_cases():
    result, _ = forecast(frame().rename(columns={"cases": "admissions"}), out="out")
    one = result.place("06")
    for text in (forecast_report(result.record), result.brief(), one.brief().split("</section>")[0], repr(one)):
        assert "admissions" in text and " cases" not in text


def test_a_short_horizon_does_not_change_the_verdict_on_the_total():
    days = pd.date_range("2025-01-05", periods=21)
    cases = (8 * 1.1 ** np.arange(21)).round()
    data = pd.concat(
        pd.DataFrame({"day": days, "cases": cases * size, "code": code}) for code, size in {"a": 1, "b": 2}.items()
    )
    short, whole = (forecast(data, horizon=ahead, cumulative=False)[0].record["total"]["outlook"] for ahead in (2, 14))
    # Only the medians: the total's paths keep one quantile on all days, so spread more than a place's own.
    assert short["rise"][1] == pytest.approx(whole["rise"][1], rel=0.15)


def test_a_named_total_is_not_made_from_a_small_part_of_itself():
    counts = COUNTS | {"US": [10 * (west + south) for west, south in zip(*COUNTS.values(), strict=True)]}
    record = forecast(frame(counts), total="US")[0].record
    (failure,) = record["failures"]
    assert record["total"] is None and failure["place"] == "US" and "only 10% of its cases" in failure["cause"]


def test_a_total_whose_last_count_is_incomplete_is_marked():
    rows = [
        (code, day, day + delay, 10) for code in "ab" for day in range(28) for delay in range(4) if day + delay < 28
    ]
    data = pd.DataFrame(rows, columns=["code", "day", "told", "cases"])
    record = forecast(data, time="day", reported="told", repeats="sum", every=7)[0].record
    assert record["total"]["seen"]["complete"][-1] == pytest.approx(220 / 280, abs=0.01)
    assert "440*" in forecast_report(record)
