"""Figures of stored sweeps and of the offspring distribution."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pyarrow as pa

from hsSIR.api.common import Folder
from hsSIR.api.keywords import SCENARIO, takes
from hsSIR.api.predictions import NOT_EARLY_ON, read_timeless
from hsSIR.config.sweeps.figures import NAMED_FIGURES, FigureSpec, read_figure
from hsSIR.errors import InputError
from hsSIR.files import figure_path, to_path, write_whole
from hsSIR.inputs.keys import Entry
from hsSIR.inputs.located import Problems
from hsSIR.model.parameters import Parameters
from hsSIR.plots.drawing import draw_figures, numbered, save_figures
from hsSIR.plots.offspring import offspring_figure
from hsSIR.plots.style import Figure, save_figure, write_figures
from hsSIR.results.manifest import stored_config
from hsSIR.results.store import Store, holds_fit


def plot(
    folder: Folder | pa.Table,
    *,
    figure: str | None = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    style: str | None = None,
    col: str | None = None,
    row: str | None = None,
    only: Mapping[str, Any] | None = None,
    save: bool = False,
    out: Folder | None = None,
) -> dict[str, Figure]:
    """A finished sweep's figures by name, drawn from its stored results.

    By default they are those that its config names, or else an overview. Naming a `figure`, a summary column `y` or
    a parameter for `x`, `hue`, `style`, `col` or `row` gives that one figure, and `only` keeps some values. With `save`
    they are written as PNG and PDF to the sweep's folder, and with `out` to that one. The folder of a fit, forecast
    or backtest gives its own figures, or the one that `figure` names. A forecast's brief is saved with them.

    In place of a folder it takes a table that `simulate`, `compare`, `dynamics`, `extinction`, `homogeneous`,
    `offspring`, `immunity`, `summary` or `sensitivity` returned. Then `y` is any of its columns of numbers.

    >>> from hsSIR import extinction
    >>> list(plot(extinction(r0=[1, 2, 3])))
    ['overview']
    """
    layout = {"x": x, "y": y, "hue": hue, "style": style, "col": col, "row": row, "only": only or None}
    target = None if out is None else to_path(out)
    if isinstance(folder, pa.Table):
        if figure is not None:
            raise InputError(
                'figure: needs the folder of a sweep. For a table, name a column, as in y="share_averted".'
            )
        if save and target is None:
            raise InputError("save: a table has no folder. Give out.")
        return _plot_table(folder, layout, target)
    if hasattr(folder, "columns"):
        raise InputError("plot: takes the table as it was returned, not a data frame made from it.")
    if holds_fit(path := to_path(folder)):
        return _plot_job(path, layout, figure, target or (path if save else None))
    return _plot_sweep(Store(path), {"name": figure} | layout, save, target)


def _read_spec(chosen: Mapping[str, Any]) -> FigureSpec:
    """The figure that the arguments of `plot` describe."""
    entries = {
        key: Entry("figure" if key == "name" else key, value) for key, value in chosen.items() if value is not None
    }
    problems = Problems()
    spec = read_figure(entries, problems)
    problems.raise_any()
    return spec


def _plot_sweep(store: Store, chosen: Mapping[str, Any], save: bool, out: Path | None) -> dict[str, Figure]:
    config = stored_config(store.manifest)
    spec, given = _read_spec(chosen), [key for key, value in chosen.items() if value is not None]
    configured = not given and bool(config.figures)
    if given == ["name"] and spec["name"] in NAMED_FIGURES:
        spec = next((listed for listed in config.figures if listed["name"] == spec["name"]), spec)
    figures = draw_figures(store, config, config.figures if configured else [spec])
    if not configured:  # never under the name of a figure that the config asks for
        taken = {listed["name"] for listed in config.figures if listed != spec}
        figures = {f"{stem}-custom" if spec["name"] in taken else stem: drawn for stem, drawn in figures.items()}
    if save or out is not None:
        save_figures(store, figures, out, configured)
    return figures


def _plot_table(table: pa.Table, layout: Mapping[str, Any], out: Path | None) -> dict[str, Figure]:
    from hsSIR.plots.tables import draw_table

    spec = _read_spec({**layout, "y": None})  # which need not be a column of a summary here
    if layout["y"] is not None:
        spec["y"] = str(layout["y"])
    figures = numbered(*draw_table(table, spec), taken=())
    if out is not None:
        write_figures(out, figures)
    return figures


def _plot_job(folder: Path, for_sweeps: Mapping[str, Any], name: str | None, out: Path | None) -> dict[str, Figure]:
    from hsSIR.api.fit_results import ForecastResult, load_job

    result = load_job(folder, for_sweeps)
    figures = result.figures()
    if name is not None:
        if name not in figures:
            raise InputError(f"--figure: {folder} has no figure {name!r}. Choose from {', '.join(figures)}.")
        figures = {name: figures[name]}
    if out is not None:
        write_figures(out, figures)
        if name is None and isinstance(result, ForecastResult):
            write_whole(out / "brief.html", result.brief().encode())
    return figures


@takes(SCENARIO)
def plot_offspring(
    *, out: Folder | None = None, skip_infeasible: bool = False, **parameters: Unpack[Parameters]
) -> Figure:
    """The distribution of secondary cases, and the share of transmission that the most infectious cases cause.

    `out` is a PNG, PDF or SVG file to save it to.
    """
    path = figure_path(out)
    figure = offspring_figure(read_timeless(parameters, skip_infeasible, NOT_EARLY_ON))
    if path:
        save_figure(figure, path)
    return figure
