"""The brief: what it says, and how a real browser shows it."""

import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import hsSIR
from hsSIR.plots.forecasts import forecast_figure
from hsSIR.report.brief import brief_page
from hsSIR.report.console import fit_report
from hsSIR.report.findings import findings
from hsSIR.results.tables import columns_of
from tests.forecasting.series import NO_EXTRAS
from tests.report.browser import in_chromium
from tests.support import COUNTS, KNOWN

ODD = '<i>R&D</i> $x^$ {{ 7 * 7 }} "quoted" ' + "long" * 15
"""A name that a page, a figure or a template could each take for markup."""
BACK = "How fast is it spreading?"
"""The first words after the first printed page."""
SECTIONS = ["answer", "forecast", "what-ifs", "trust", "reproduction", "measures", "earlier", "assumptions", "warnings"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += f" {data}"


def words_of(record, result):
    return Page(brief_page(record, columns_of(result.forecast), {"forecast": "", "reproduction": ""})).text


def kinds(record, severity):
    return [finding.kind for finding in findings(record, severity)]


@pytest.fixture(scope="module")
def fitted():
    weeks = {"date": pd.date_range("2024-03-04", periods=6, freq="7D"), "cases": [200, 310, 430, 560, 640, 610]}
    town = {"population": 50_000, "infectious_days": 9, "r0": 1.5, "initial_infected": 150, "hotspot_weight": 0}
    config = {"data": {"file": pd.DataFrame(weeks), "cumulative": False}, "parameters": town, "horizon": 28}
    config["measures"] = {"masks": {"intervention_day": "2024-04-01", "community_reduction": 0.3}}
    config["what_if"] = {ODD: {"intervention_day": "now", "vaccination_share": 0.2}}
    result = hsSIR.forecast(config, **NO_EXTRAS)
    earlier = {"origin": "2024-04-07", "first": "2024-04-08", "last": "2024-04-14", "cases": 610.0}
    result.record.update(name=ODD, notes=[ODD], track_summary="So far so good.")
    result.record["track_record"] = [earlier | {"median": 1234.5, "low": 700.0, "high": 2000.0}]
    return result


@pytest.fixture(scope="module")
def html(fitted):
    return fitted.brief()


def test_the_answer_comes_first_and_has_the_stored_numbers(fitted, html):
    page = Page(html)
    assert [own["id"] for tag, own in page.tags if tag == "section"] == SECTIONS
    ahead = fitted.forecast.to_pandas().query("role == 'forecast' and quantile == 0.5")["value"]
    said = [int(own.replace(",", "")) for own in re.findall(r"(?:Expect|, and) about ([\d,]+)", page.text)]
    assert said == pytest.approx([ahead.iloc[0], ahead.iloc[-1]], rel=0.005)
    assert "The latest count is 610 cases, from 8 Apr to 14 Apr." in page.text
    assert f"about {fitted.record['outlook']['r_now']:.2f} others" in page.text
    assert "1,230 700 to 2,000 610 outside" in page.text
    assert "There are 50,000 people at risk. A case is infectious for about 9 days." in page.text
    assert all(line in page.text for line in fitted.record["assumptions"])


def test_the_first_page_has_the_cases_averted_and_a_turn_ahead(fitted):
    rows, what_ifs = columns_of(fitted.forecast), columns_of(fitted.what_if_cases)
    rows["value"] = np.where(
        rows["role"] == "forecast", np.where(rows["last"] == "2024-04-21", 700, 100), rows["value"]
    )
    what_ifs["value"] = np.full(len(what_ifs["value"]), 150)
    record = fitted.record | {"outlook": fitted.record["outlook"] | {"chance_rising": 0.8, "rise": [1, 1.5, 2]}}
    top = Page(brief_page(record, rows, {"forecast": "", "reproduction": ""}, what_ifs)).text.split(BACK)[0]
    assert "Cases averted" in top and "400 (40%)" in top and "vaccinates 20% at random" in top
    assert "highest for 15 Apr 2024 to 21 Apr 2024, and ends lower" in top


def test_names_stay_text_and_nothing_is_fetched(html):
    page = Page(html)
    assert page.text.count(ODD) == 5  # in the title, the heading, the two sections on what-ifs and the notes
    assert not {"i", "script"} & {tag for tag, _ in page.tags}
    addresses = [own[key] for _, own in page.tags for key in ("src", "href") if key in own]
    assert len(addresses) >= 3 and all(address.startswith(("data:", "#")) for address in addresses)
    assert [len(own["alt"]) > 100 for tag, own in page.tags if tag == "img"] == [True, True]


def test_a_doubt_is_on_the_first_page():
    config = {"data": {"file": COUNTS}, "start": 0, "parameters": KNOWN | {"r0": 4}, "baseline": False, "chains": 2}
    result = hsSIR.forecast(config, horizon=1, hotspot_weight=0, **NO_EXTRAS | {"recovery": "geometric"})
    top = Page(result.brief()).text.split(BACK)[0]
    assert "The model fits the past counts poorly" in top and "on day 15" in top


def test_the_first_page_names_no_command_or_key(fitted):
    cautions = [{"kind": "x", "gist": "Take care.", "words": "Give `report_share`.", "remedy": "Add --refresh."}]
    check = fitted.record["scenario"]["check"] | {"poor": True, "failed": ["worst"]}
    scenario = fitted.record["scenario"] | {
        "converged": False,
        "forecasts_agree": False,
        "doubts": ["r_star"],
        "check": check,
    }
    front, back = words_of(fitted.record | {"cautions": cautions, "scenario": scenario}, fitted).split(BACK)
    front = front.split("Outbreak brief")[-1]
    assert all(words in front for words in ("did not settle", "fits the past counts poorly", "Take care."))
    assert not re.search(r"`|--|_|hssir", front) and "--refresh" in back


def test_the_chart_holds_its_whole_band_and_a_curve_for_each_what_if(fitted):
    rows = columns_of(fitted.forecast)
    rows["value"] = np.where((rows["role"] == "forecast") & (rows["quantile"] > 0.96), 40_000, rows["value"])
    (axes,) = forecast_figure(fitted.record, rows, columns_of(fitted.what_if_cases)).axes
    assert axes.get_ylim()[1] > 40_000
    assert (axes.transData - axes.transAxes).transform((0, 640))[1] > 0.1  # the counts can still be read
    medians = fitted.what_if_cases.to_pandas().query("quantile == 0.5")["value"].tolist()
    assert medians in [list(line.get_ydata()) for line in axes.lines]


@pytest.mark.slow
@pytest.mark.parametrize("asked", [2, 9])
def test_the_first_printed_page_is_whole_even_when_there_is_much_to_say(fitted, asked):
    from pypdf import PdfReader

    cautions = [{"kind": "x", "gist": f"{at} {'A long caution. ' * 5}", "words": "", "remedy": ""} for at in range(4)]
    what_ifs = [fitted.record["what_if"][0] | {"changes": "Adds a long measure. " * 9}] * asked
    crowded = replace(fitted, record=fitted.record | {"cautions": cautions, "what_if": what_ifs, "place": "Ash"})
    with in_chromium(crowded.brief()) as page:
        printed = [PdfReader(io.BytesIO(page.pdf(format=paper))).pages for paper in ("A4", "Letter")]
    for first, second, *_ in printed:
        text = " ".join(first.extract_text().split())
        assert "Ash" in text and "Possible" in text and text.endswith("Nobody is infected twice.")
        assert second.extract_text().startswith(BACK)


@pytest.mark.slow
def test_chromium_shows_it_offline_on_a_phone_and_in_print(html):
    with in_chromium(html) as page:
        assert page.locator("#answer h2").bounding_box()["y"] < 400
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert ODD in page.locator("h1").inner_text()
        pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 1 <= pages <= 3


@pytest.mark.parametrize(
    ("weight", "traced", "factor", "cautioned"),
    [
        ({"uniform": [0, 1]}, None, -0.5, True),
        ({"uniform": [0, 1]}, None, None, True),
        ({"uniform": [0, 1]}, None, 3, False),
        ({"uniform": [0, 1]}, [40, 12], None, False),
        (0.5, None, -0.5, False),
    ],
)
def test_what_ifs_say_when_they_rest_on_the_priors(fitted, weight, traced, factor, cautioned):
    config = fitted.record["config"] | {"hotspot_weight": weight, "traced": traced}
    closing = {"what_if": {ODD: {"intervention_day": 40}}}
    record = fitted.record | {"config": config, "log_bayes_factor": factor, "questions": closing}
    assert ("unproven_hotspot" in kinds(record, "what_if")) == cautioned
    if factor == -0.5:
        text = words_of(record, fitted)
        assert ("is mostly assumed" in text.split(BACK)[0]) == cautioned
        assert "The model has a hot spot: a place" in text


@pytest.mark.parametrize(("last", "at_top"), [(None, True), ("2024-04-15", True), ("2024-04-14", False)])
def test_a_measure_in_the_history_is_never_denied(fitted, last, at_top):
    scenario = fitted.record["scenario"] | {"measures": [{"name": "masks", "first": "2024-04-01", "last": last}]}
    record = fitted.record | {"scenario": scenario, "what_if": []}
    top, rest = words_of(record, fitted).split(BACK)
    said = "This forecast assumes that the measure 'masks' cuts"
    assert (said in top) == (said in fit_report(record)) == at_top
    assert ("a past measure, 'masks', which cuts" in rest) != at_top


@pytest.mark.parametrize(("key", "cautioned"), [("hotspot_reduction", True), ("community_reduction", False)])
def test_a_built_in_closure_says_when_it_rests_on_the_priors(fitted, key, cautioned):
    record = fitted.record | {"config": fitted.record["config"] | {"hotspot_weight": {"uniform": [0, 1]}}}
    record |= {"assumed": [{"name": f"masks.{key}", "value": 1, "prior": None}]}
    assert ("unproven_hotspot" in kinds(record, "assumption")) == cautioned


def test_what_ifs_come_with_their_share_and_what_they_rest_on(fitted):
    row = fitted.record["what_if"][0] | {"infections_without": 32_049, "share_averted": 0.184}
    share = {"role": "scenario", "parameter": "report_share", "median": 0.0361, "low": 0.0088, "high": 0.451}
    share |= {"mean": 0.1, "sd": 0.1, "narrowed": True, "at_edge": None, "effective_draws": 100}
    record = fitted.record | {"what_if": [row] * 5, "parameters": [share]}
    top, rest = words_of(record, fitted).split(BACK)
    assert (
        top.split("acting change?")[1].split("How far")[0].count(ODD) == 4
        and "The next pages have all 5." in top
        and rest.count("it averts is 18%") == 5
    )
    for text in (rest, " ".join(fit_report(record).split())):
        assert "32,000 infections over the whole epidemic, or 64% of the 50,000 people" in text
        assert "3.6% of infections are reported (95% interval 0.88% to 45%)" in text
