"""A finished forecast or backtest of several places. Every table has the column `place`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, cast

import pyarrow as pa

from hsSIR.api.common import summary_lines
from hsSIR.api.fit_results import BacktestResult, ForecastResult, as_backtest, as_fit
from hsSIR.errors import InputError, figures_come_last
from hsSIR.files import write_whole
from hsSIR.inputs.keys import suggest
from hsSIR.jobs.folder import JobOutput, read_results
from hsSIR.report import places as words
from hsSIR.results.place_records import PlacesBacktestRecord, PlacesForecastRecord, with_total
from hsSIR.results.records import upgrade

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _rows(record: Mapping[str, Any], key: str) -> pa.Table:
    """The rows that each place and the total have under that key."""
    return pa.Table.from_pylist(
        [{"place": place["place"], **row} for place in with_total(record) for row in place.get(key, ())]
    )


def _subfolder(record: Mapping[str, Any], folder: Path | None, place: str) -> Path:
    folders = {found["place"]: found["folder"] for found in record["places"]}
    if place not in folders:
        raise InputError(f"place: {place!r} has no fit of its own. {suggest(str(place), [*folders][:30])}")
    if folder is None:
        raise InputError("place: its whole results are kept only in a folder. Give save=True, or `out`.")
    return folder / str(folders[place])


@dataclass(frozen=True, repr=False)
class PlacesForecast(ForecastResult):
    """A forecast with `by`. `forecast` has only the periods ahead, and `posterior` and `prior` only some draws."""

    _more_tables: dict[str, pa.Table] = field(default_factory=dict)

    @property
    def _record(self) -> PlacesForecastRecord:
        return cast(PlacesForecastRecord, upgrade(self.record))

    def __repr__(self) -> str:
        return summary_lines([f"<PlacesForecast: {words.overview(self._record)}>", *words.warnings(self._record)])

    def place(self, place: str) -> ForecastResult:
        """The whole forecast of one place, from its subfolder."""
        path = _subfolder(self.record, self.folder, place)
        return as_fit(ForecastResult, read_results(path, "forecast"), path)

    @property
    def table(self) -> pa.Table:
        """A row per place and period ahead. The total comes last."""
        return _rows(self.record, "ahead")

    @property
    def converged(self) -> bool:
        return all(place["converged"] for place in self._record["places"])

    @property
    def summary(self) -> pa.Table:
        """A row per place, role and free parameter."""
        return self._more_tables.get("estimates", pa.table({}))

    @property
    def what_if(self) -> pa.Table:
        return _rows(self.record, "what_if")

    @property
    def track_record(self) -> pa.Table:
        return self._more_tables.get("track_record", pa.table({}))

    def _of_one_place(self, name: str) -> NoReturn:
        raise InputError(f"{name}: each place has its own. Ask result.place({self.record['places'][0]['place']!r}).")

    @property
    def log_evidence(self) -> dict[str, float]:
        self._of_one_place("log_evidence")

    @property
    def reproduction_number(self) -> pa.Table:
        self._of_one_place("reproduction_number")

    def draws(self, role: str = "scenario") -> dict[str, Any]:
        self._of_one_place("draws")

    def brief(self) -> str:
        """The page brief.html, which shows all the places."""
        from hsSIR.report.places_brief import places_page

        return places_page(self._record)

    def figures(self) -> dict[str, "Figure"]:
        """`forecast` has a panel for the total, and for each of the places that are likeliest to rise."""
        from hsSIR.plots.places import forecasts_figure

        return {"forecast": forecasts_figure(words.in_order_shown(self._record))}


@dataclass(frozen=True, repr=False)
class PlacesBacktest(BacktestResult):
    """A backtest with `by`. Its record has the `scores` of all places together."""

    def __repr__(self) -> str:
        return summary_lines(
            [f"<PlacesBacktest: {self.verdict}>", *words.failures(cast(PlacesBacktestRecord, self.record))]
        )

    def place(self, place: str) -> BacktestResult:
        """The whole backtest of one place, from its subfolder."""
        path = _subfolder(self.record, self.folder, place)
        return as_backtest(read_results(path, "backtest"), path)

    @property
    def scores(self) -> pa.Table:
        """A row per place and role. The total comes last."""
        return _rows(self.record, "scores")

    @property
    def by_periods_ahead(self) -> pa.Table:
        return _rows(self.record, "by_periods_ahead")

    @property
    def by_phase(self) -> pa.Table:
        return _rows(self.record, "by_phase")

    def figures(self) -> dict[str, "Figure"]:
        """`scores` has the blend's scores in each place."""
        from hsSIR.plots.places import scores_figure

        return {"scores": scores_figure(cast(PlacesBacktestRecord, self.record))}


def as_places_forecast(output: JobOutput, folder: Path | None) -> PlacesForecast:
    return replace(as_fit(PlacesForecast, output, folder), _more_tables=output.tables)


def as_places_backtest(output: JobOutput, folder: Path | None) -> PlacesBacktest:
    return PlacesBacktest(output.tables["backtest"], dict(output.record), folder, output.tables["verdicts"])


def write_brief(result: PlacesForecast) -> None:
    """Write the page, if the result has a folder. The figures are left to `hssir plot`."""
    if result.folder is not None:
        with figures_come_last(result.folder):
            write_whole(result.folder / "brief.html", result.brief().encode())
