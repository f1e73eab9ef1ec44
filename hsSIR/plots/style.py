"""The look that all figures share, and saving them."""

import io
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure as Figure

from hsSIR.files import write_whole

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
"""From Okabe and Ito's palette, which colour-blind readers can tell apart. Black is kept for the reference."""
DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.3, 1, 1.3)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
MARKERS = ("o", "s", "^", "D", "v", "X")
FORMATS = ("png", "pdf")

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "grid.color": "0.92",
    "legend.borderpad": 0.9,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # journals reject Type 3 fonts
}


def house_style() -> AbstractContextManager[None]:
    """A context in which figures have our settings over Matplotlib's defaults, whatever the user has set."""
    return matplotlib.style.context(["default", _SETTINGS])


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def render(figure: Figure, formats: tuple[str, ...] = FORMATS) -> dict[str, bytes]:
    """The figure's file in each format. They carry no date, so equal results give equal files."""
    files = {}
    engine = figure.get_layout_engine()
    with house_style():
        if engine:
            engine.execute(figure)
        figure.set_layout_engine(None)  # laid out once, rather than once more and with a trial drawing per format
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=180, metadata={"CreationDate": None} if suffix == "pdf" else None)
            files[suffix] = buffer.getvalue()
        figure.set_layout_engine(engine)
    return files


def save_figure(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower().removeprefix(".")
    write_whole(path, render(figure, (suffix,))[suffix])


def write_figures(folder: Path, figures: Mapping[str, Figure]) -> None:
    """Write each figure under its name, in every format."""
    for stem, figure in figures.items():
        for suffix, data in render(figure).items():
            write_whole(folder / f"{stem}.{suffix}", data)
