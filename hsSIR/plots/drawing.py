"""Drawing a sweep's figures, and storing them in its folder."""

import importlib
import itertools
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path

from matplotlib.figure import Figure

from hsSIR.config.sweeps.figures import NAMED_FIGURES, FigureSpec, require_columns
from hsSIR.config.sweeps.sweep import Config
from hsSIR.errors import InputError
from hsSIR.files import write_whole
from hsSIR.plots.data import SweepData
from hsSIR.plots.samples import draw_samples
from hsSIR.plots.style import house_style, render
from hsSIR.results.store import Store
from hsSIR.sweeps.reading import read_summary


def draw_figures(store: Store, config: Config, specs: Sequence[FigureSpec]) -> dict[str, Figure]:
    """The figures by file stem. Further pages, or figures of the same name, are numbered from 2."""
    sweep = cache(lambda: SweepData(store, config))
    figures: dict[str, Figure] = {}
    for spec in specs:
        name = spec["name"]
        require_columns(spec, config.design.scenarios[0].columns)
        if missing := config.lacks(name):
            raise InputError(f"the figure {name} needs a sweep with {missing}. Choose another with --figure or --y.")
        module = name if name in NAMED_FIGURES and "y" not in spec else "overview"
        with house_style():
            if config.samples and module == "overview":
                pages = draw_samples(config, read_summary(store, config), spec)
            else:
                pages = importlib.import_module(f"hsSIR.plots.figures.{module}").draw(sweep(), spec)
        figures |= numbered(name, pages, figures)
    return figures


def numbered(name: str, pages: Sequence[Figure], taken: Collection[str]) -> dict[str, Figure]:
    """The pages under the first of name, name-2, name-3… that are not taken."""
    stems = (f"{name}-{number}" if number > 1 else name for number in itertools.count(1))
    return dict(zip((stem for stem in stems if stem not in taken), pages, strict=False))


def save_figures(store: Store, figures: dict[str, Figure], out: Path | None, configured: bool) -> list[Path]:
    """Write PNG and PDF to the sweep's folder, or to `out`. A receipt is kept of the `configured` figures."""
    files = {f"{stem}.{suffix}": data for stem, figure in figures.items() for suffix, data in render(figure).items()}
    for name, data in files.items():
        if out is None:
            store.claim(name)
        if out is not None or not configured:
            write_whole((out or store.folder) / name, data)
    if out is None and configured:
        store.write("figures", files, figures=store.manifest["config"]["figures"])
    return [(out or store.folder) / name for name in files]
