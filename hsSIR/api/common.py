"""What several of the public functions share."""

import base64
import html
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from hsSIR.arrays import Item
from hsSIR.backends.workers import Progress
from hsSIR.errors import InputError
from hsSIR.files import figure_path
from hsSIR.report.words import wrap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Folder = str | PathLike[str]

_MOST_DRAWN = 6


def in_steps(items: Sequence[Item], size: int, progress: Progress | None) -> Iterator[Sequence[Item]]:
    """A few items at a time, telling of each step that is done."""
    for first in range(0, len(items), size):
        yield items[first : first + size]
        if progress:
            progress(min(first + size, len(items)), len(items))


def course_figure_path(figure: Folder | None, scenarios: int) -> Path | None:
    """The path of a figure that gives each scenario a colour, once there are seen to be enough colours."""
    if figure is not None and scenarios > _MOST_DRAWN:
        raise InputError(
            f"--figure: has room for {_MOST_DRAWN} scenarios, not {scenarios:,}. Give fewer values, or draw "
            "outcomes against a parameter with `hssir sweep`."
        )
    return figure_path(figure)


class ShowsFigure:
    """A result that a notebook shows as its summary, followed by its first figure."""

    def figures(self) -> dict[str, "Figure"]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from hsSIR.plots.style import render

        name, figure = next(iter(self.figures().items()))
        picture = base64.b64encode(render(figure, ("png",))["png"]).decode()
        image = f'<img src="data:image/png;base64,{picture}" alt="The {name} figure" width="720">'
        return f"<pre>{html.escape(repr(self))}</pre>{image}"


def summary_lines(lines: Iterable[str]) -> str:
    """The lines of a result's repr, wrapped to 80 columns."""
    return wrap("\n".join(lines), "    ")


def draw_courses(curves: pa.Table, path: Path) -> None:
    from hsSIR.plots.courses import courses_figure
    from hsSIR.plots.style import save_figure

    save_figure(courses_figure(curves), path)
