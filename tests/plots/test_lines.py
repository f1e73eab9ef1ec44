"""A line never joins points that differ in something which the figure does not show."""

from hypothesis import given
from hypothesis import strategies as st

import hsSIR
from hsSIR.arrays import positions_by
from hsSIR.plots.layout import choose_layout
from tests.support import scenario

GRIDS = [
    {"r0": [1.5, 2.5, 3.5], "hotspot_weight": 0.25, "population": 1000},
    {"r0": [2, 3], "hotspot_weight": 0.75, "population": 5000},
]
CHOICES = {
    "r0": [1.5, 2, 2.5, 3],
    "hotspot_weight": [0.25, 0.75],
    "population": [1000, 5000],
    "latent_days": [0, 2],
    "intervention_day": [None, 3],
}


def lines(figure, panel=0):
    return sorted(list(line.get_xdata()) for line in figure.axes[panel].lines if len(line.get_xdata()))


def test_two_grids_get_a_line_each_and_the_caption_has_what_the_legend_lacks():
    hsSIR.sweep({"model": "difference", "baseline": False, "grids": GRIDS}, out="two", jobs=1)
    (figure,) = hsSIR.plot("two").values()
    assert lines(figure) == [[1.5, 2.5, 3.5], [2, 3]]
    assert "With Hot-spot weight 0.75: Population 5,000." in " ".join(figure.get_supxlabel().split())
    assert sorted(map(len, lines(hsSIR.plot("two", x="r_star")["overview"]))) == [2, 3]


@given(
    st.lists(
        st.fixed_dictionaries({name: st.sampled_from(own) for name, own in CHOICES.items()}), min_size=2, max_size=8
    )
)
def test_the_points_of_any_line_differ_in_x_alone(points):
    rows = [scenario(**point).columns for point in points]
    layout = choose_layout(rows, {"name": "overview"})
    apart = [name for name in (layout.hue, layout.style, layout.col, layout.row, *layout.pages) if name]
    for line in positions_by(rows, lambda row: tuple(row[name] for name in apart)).values():
        differing = {name for name in CHOICES if len({points[at][name] for at in line}) > 1}
        assert differing <= {layout.x}


def test_venues_keeps_cuts_of_different_lengths_apart():
    parameters = {"r0": 2, "hotspots": 3, "intervention_day": 2, "intervention_days": [3, 9]}
    hsSIR.sweep(
        {"model": "difference", "parameters": parameters | {"attendance_reduction": [0.25, 0.5]}}, out="cuts", jobs=1
    )
    assert [len(line) for line in lines(hsSIR.plot("cuts", figure="venues")["venues"], 1)[1:]] == [2, 2]
    timing = hsSIR.plot("cuts", figure="timing", x="attendance_reduction")["timing"]
    assert lines(timing) == [[0.25, 0.5]] * 2
