from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import hsSIR
from hsSIR.config.sweeps.figures import NAMED_FIGURES
from tests.support import QUICK_FIT, refusal

GRID = {"r0": [0.2, 2, 3], "hotspot_weight": [0.25, 0.5], "risk_mean": [0.25, 0.5]}

POINT = {"r0": 3, "intervention_day": 3, "intervention_days": 2, "hotspots": 2, "hotspots_closed": 1}
POINT |= {"vaccination_share": 0.1}


def swept(tmp_path_factory, config):
    return hsSIR.sweep({"replicates": 200, **config}, out=tmp_path_factory.mktemp("sweep")).folder


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return swept(tmp_path_factory, {"parameters": GRID})


@pytest.fixture(scope="module")
def point(tmp_path_factory):
    return swept(tmp_path_factory, {"curves": 3, "parameters": POINT})


def drawn_values(axes):
    return {float(y) for line in axes.lines for y in np.asarray(line.get_ydata(), float) if np.isfinite(y)}


def assert_tidy(figure):
    """Nothing is cut off, and the one legend covers no panel."""
    FigureCanvasAgg(figure).draw()
    whole, page = figure.get_tightbbox(), figure.bbox_inches
    assert whole.x0 >= 0 and whole.y0 >= 0 and whole.x1 <= page.x1 and whole.y1 <= page.y1
    assert len(figure.legends) <= 1
    assert not any(legend.get_window_extent().overlaps(axes.bbox) for legend in figure.legends for axes in figure.axes)
    assert figure.axes[0].get_ylabel() and figure.axes[-1].get_xlabel()


@pytest.mark.parametrize("name", NAMED_FIGURES)
def test_every_figure_works_for_a_grid_of_one_point(point, name):
    (figure,) = hsSIR.plot(point, figure=name).values()
    assert_tidy(figure)
    assert any(drawn_values(axes) for axes in figure.axes)


def test_the_usual_layout_has_a_panel_per_weight_and_the_homogeneous_case_in_black(grid):
    figure, summary = (
        hsSIR.plot(grid, figure="outbreak_probability")["outbreak_probability"],
        hsSIR.summary(grid).to_pandas(),
    )
    assert_tidy(figure)
    assert [axes.get_title() for axes in figure.axes[:2]] == ["Hot-spot weight 0.25", "Hot-spot weight 0.5"]
    (black,) = [line for line in figure.axes[1].lines if line.get_color() == "black"]
    assert list(black.get_ydata()) == summary.query("role == 'baseline'")["outbreak_probability"].tolist()
    assert drawn_values(figure.axes[1]) == set(summary.query("hotspot_weight != 0.25")["outbreak_probability"])


def test_flags_override_the_layout(grid):
    (figure,) = hsSIR.plot(
        grid, x="risk_mean", y="final_size_mean", row="R0", style="hotspot-weight", only={"r0": "2,3"}
    ).values()
    assert [axes.get_title() for axes in figure.axes] == ["$R_0$ = 2", "$R_0$ = 3"]
    assert figure.axes[1].get_xlabel() == "Mean risk"


def test_points_on_too_few_outbreaks_are_left_out_and_said_to_be(grid):
    figure = hsSIR.plot(grid, figure="differences")["differences"]
    assert "left out (4 of 12)" in " ".join(figure.get_supxlabel().split())
    assert all(np.isnan(line.get_ydata()[0]) for line in figure.axes[0].lines[:2])


def test_more_parameters_than_channels_make_pages_and_lose_no_point():
    parameters = {name: [0.3, 0.6] for name in ("r0", "hotspot_weight", "risk_mean")}
    parameters |= {
        "risk_variance": [0.01, 0.1],
        "risk_family": ["beta", "constant"],
        "population": [100, 200],
        "gamma": [1, 0.5],
    }
    hsSIR.sweep({"model": "branching", "baseline": False, "parameters": parameters}, out="many")
    figures = hsSIR.plot("many", y="r_star")
    assert len(figures) > 1
    points = [y for figure in figures.values() for axes in figure.axes for line in axes.lines for y in line.get_ydata()]
    assert sorted(points) == sorted(hsSIR.summary("many")["r_star"].to_pylist())


def test_a_sweep_ends_in_its_figures_and_restores_lost_ones():
    config = {"replicates": 20, "parameters": {"r0": 2}, "figures": ["final_size_histogram"]}
    hsSIR.sweep(config, out="out")
    picture = Path("out/final_size_histogram.png").read_bytes()
    assert picture.startswith(b"\x89PNG")
    assert b"/Subtype /Image" not in Path("out/final_size_histogram.pdf").read_bytes()
    assert hsSIR.sweep(config, out="out").written == ()
    Path("out/final_size_histogram.png").unlink()
    assert hsSIR.sweep(config, out="out").parts_run == 0
    assert Path("out/final_size_histogram.png").read_bytes() == picture


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ({"x": "risk_maen"}, "Did you mean risk_mean"),
        ({"x": "r0", "hue": "r0"}, "two roles"),
        ({"y": "peak_re"}, "empty in every row"),
        ({"figure": "time_course"}, "curves"),
        ({"only": {"r0": 9}}, "no row"),
    ],
)
def test_impossible_figures_are_refused(grid, layout, words):
    assert words in refusal(hsSIR.plot, grid, **layout)


def test_offspring_and_group_figures():
    figure = hsSIR.plot_offspring(r0=[1, 2], out="offspring.svg")
    assert_tidy(figure)
    assert figure.axes[0].lines[0].get_ydata()[0] == hsSIR.offspring(r0=1, distribution=True)["probability"][0].as_py()
    result = hsSIR.solve_groups({"group_size": 5, "membership": 3, "rate": {"values": [0.1, 0.5]}, "times": [1, 9]})
    assert_tidy(figure := result.figure())
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == list(result.prevalence.to_pylist()[-1].values())[
        1:
    ]


@pytest.mark.parametrize("question", [hsSIR.simulate, hsSIR.dynamics, hsSIR.compare, hsSIR.immunity, hsSIR.hotspots])
def test_a_first_look_needs_no_config_and_changes_no_result(question):
    assert question(r0=[2, 3], figure="look.png").equals(question(r0=[2, 3]))
    assert Path("look.png").read_bytes().startswith(b"\x89PNG")


def test_the_figures_of_a_fit_show_its_data_and_any_doubt():
    result = hsSIR.fit(QUICK_FIT, until=10, jobs=1)
    figures = result.figures()
    assert_tidy(figures["posterior"]), assert_tidy(figures["fit"])
    assert set(QUICK_FIT["data"]["file"]["cases"]) <= drawn_values(figures["fit"].axes[0])
    result.record["scenario"]["converged"] = False
    assert all("NOT CONVERGED" in figure.get_suptitle() for figure in result.figures().values())


def test_a_time_course_names_its_models_and_leads_with_the_r_star_given():
    hsSIR.sweep({"model": "difference", "curves": 1, "parameters": {"r_star": 2.5}}, out="given", jobs=1)
    figure = hsSIR.plot("given", figure="time_course", save=False)["time_course"]
    words = " ".join(" ".join(text.get_text() for text in figure.findobj(lambda own: hasattr(own, "get_text"))).split())
    assert "$r^*$ = 2.5 (r_star, the $R_0$ of most papers). A random first case infects 1.41." in words
    assert "Hot-spot model" in words
    assert "Homogeneous model (no hot spot)" in words
