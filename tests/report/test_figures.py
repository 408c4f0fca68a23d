from itertools import pairwise

import matplotlib
import pytest
from matplotlib.patches import FancyBboxPatch, PathPatch

import gdpnet
from gdpnet.output.figures import drawings, save_figures
from gdpnet.report.layout import arrange
from gdpnet.report.outline import outline
from gdpnet.report.style import new_figure, svg_text
from tests.report import plants


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def patches(figure, kind):
    return [patch for patch in figure.axes[0].patches if type(patch) is kind]


def test_pipes_are_as_wide_as_their_flows(solved):
    figure = gdpnet.figure(solved("blend"))
    widths = sorted(pipe.get_linewidth() for pipe in patches(figure, PathPatch))
    assert [width / widths[0] for width in widths] == pytest.approx([1, 4, 6])
    assert {"washer", "mains", "boiler", "sewer", "10", "40", "60"} <= set(texts(figure))


@pytest.mark.parametrize("name", ["phenol", "siting-2", "loops", "30 by 30"])
def test_every_pipe_is_drawn_and_none_runs_through_a_box(solved, name):
    figure = gdpnet.figure(solved(name), "flowsheet")
    pipes, boxes = patches(figure, PathPatch), [box.get_bbox() for box in patches(figure, FancyBboxPatch)]
    assert len(pipes) == len(solved(name).design.flows)
    for index, box in enumerate(boxes):
        assert not box.count_overlaps(boxes[:index])
        inside = box.padded(-1)
        for pipe in pipes:
            assert not pipe.get_path().intersects_bbox(inside, filled=False)


def test_the_smallest_flow_of_a_loop_runs_back():
    flows = {("in", "a"): 5, ("a", "b"): 7, ("b", "c"): 7, ("c", "a"): 2, ("c", "out"): 5, ("b", "b"): 9}
    layout = arrange(["in", "out", "c", "b", "a"], flows)
    assert layout.returns == [("b", "b"), ("c", "a")]
    assert layout.columns == [["in"], ["a"], ["b"], ["c"], ["out"]]


def test_pipes_that_need_not_cross_do_not():
    flows = {("a", "y"): 1, ("b", "x"): 1, ("c", "y"): 1, ("c", "z"): 1, ("d", "x"): 1, ("d", "z"): 1}
    left, right = arrange(list("abcdxyz"), flows).columns
    ends = sorted((left.index(origin), right.index(target)) for origin, target in flows)
    assert all(above[1] <= below[1] for above, below in pairwise(ends))


def test_sinks_and_discharges_share_the_last_column(solved):
    for name, ends in (("phenol", ["sink 1", "sink 2", "sink 3", "river"]), ("retrofit", ["boiler", "pond"])):
        x = {text.get_text(): text.get_position()[0] for text in gdpnet.figure(solved(name)).axes[0].texts}
        last = max(x[box.title] for box in outline(solved(name)).boxes.values())
        assert {x[end] for end in ends} == {last}


def test_a_retrofit_shows_new_pipes_rejects_and_pipes_on_standby(solved):
    shown = texts(gdpnet.figure(solved("retrofit")))
    assert {"new 60 (peak 80)", "new 45 (peak 60)", "new reject 15 (peak 20)", "40 (peak 60)"} <= set(shown)
    assert any(text.startswith("new 0 (peak ") for text in shown)
    assert "outlet" not in shown and "reject" not in shown


def test_a_product_and_a_reject_to_one_node_are_two_pipes():
    case = plants.blend() | {"interceptors": {"RO": {"recovery": 0.8, "rejection": {"salt": 0.9}}}}
    flows = {("washer", "washer/RO"): 50, ("washer/RO", "boiler"): 40, ("washer/RO.reject", "boiler"): 10}
    case["sinks"] = {"boiler": {"flow": 50}}
    figure = gdpnet.figure(plants.designed(case, flows))
    assert len(patches(figure, PathPatch)) == 3
    assert {"40", "reject 10"} <= set(texts(figure))


def test_a_staged_unit_goes_by_its_interceptor_with_its_tank(solved):
    shown = texts(gdpnet.figure(solved("batch")))
    assert "filter" in shown and "wash/filter" not in shown
    assert any(text.startswith("tank ") for text in shown)


def test_a_very_large_plant_is_summed_and_loses_no_flow():
    result = plants.wide(300)
    short = outline(result)
    assert sum(short.flows.values()) == pytest.approx(sum(30 + i for i in range(300)))
    figure = gdpnet.figure(result)
    assert {"290 other sources", "290 other sinks", "s299"} <= set(texts(figure))
    assert max(figure.get_size_inches()) < 15


def test_a_train_shows_each_step_against_its_limits(solved):
    panels = gdpnet.figure(solved("phenol"), "train").axes
    assert [panel.get_ylabel().split()[0] for panel in panels] == ["phenol", "acetone", "ThOD", "pH"]
    values, *limits = panels[3].lines
    assert len(values.get_ydata()) == 6
    assert values.get_ydata()[-1] == pytest.approx(5.5)
    assert [line.get_ydata()[0] for line in limits] == [5.5, 9]


def test_a_train_that_is_idle_in_the_first_scenario_is_drawn():
    """The boiler can take 60 kg/h of the washer's water, so only 90 kg/h leave some to treat."""
    rules = [{"rule": "threshold", "quality": "salt", "limit": 20, "price": 1}]
    case = plants.blend() | {
        "sinks": {"boiler": {"flow": 100, "max": {"salt": 60}}},
        "trains": {"works": {"to": "sewer", "rules": rules}},
        "scenarios": {"dry": {"share": 0.5}, "wet": {"share": 0.5, "values": {"sources.washer.flow": 90}}},
    }
    (panel,) = gdpnet.figure(gdpnet.solve(case, time_limit=30), "train").axes
    assert panel.get_xlabel() == "It carries most in wet"
    assert list(panel.lines[0].get_ydata()) == pytest.approx([100, 20])


def test_the_map_marks_the_chosen_site_and_names_every_place(solved):
    figure, siting = gdpnet.figure(solved("siting-2"), "map"), solved("siting-2").case.siting
    chosen = next(marks for marks in figure.axes[0].collections if marks.get_label() == "chosen site")
    assert chosen.get_offsets().tolist() == [[-103.46, 19.70]]
    assert {text.split(" (")[0] for text in texts(figure)} == {*siting.sites, *siting.receptors}


def test_without_coordinates_the_receptors_stand_against_their_limits(solved):
    result = solved("siting-1")
    bars = gdpnet.figure(result, "receptors").axes[0].patches
    levels = result.limits.query("kind == 'receptor'")
    assert [bar.get_width() for bar in bars] == pytest.approx(
        sorted(100 * levels["value"] / levels["limit"])[::-1]
    )
    with pytest.raises(gdpnet.CaseError, match="no figure 'map' of this; choose from flowsheet"):
        gdpnet.figure(result, "map")


def test_cost_bars_add_up_to_the_total(solved):
    bars = gdpnet.figure(solved("phenol"), "costs").axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(407_550.61)


def test_studies_and_cases_are_drawn_too():
    case = gdpnet.load(plants.blend())
    subjects = case, gdpnet.target(case), gdpnet.order(case), gdpnet.pareto(case, jobs=1, progress=False)
    assert [list(drawings(subject)) for subject in subjects] == [["pinch"], ["pinch"], ["order"], ["front"]]
    assert all(gdpnet.figure(subject).axes for subject in subjects)


def test_what_cannot_be_drawn_is_refused(solved):
    with pytest.raises(gdpnet.CaseError, match="holds no design"):
        gdpnet.figure(solved("impossible"))
    with pytest.raises(gdpnet.CaseError, match="a list cannot be drawn"):
        gdpnet.figure([])


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_figure_is_written_by_its_ending(solved, tmp_path, suffix, start):
    gdpnet.figure(solved("blend"), path=tmp_path / f"sheet.{suffix}")
    assert (tmp_path / f"sheet.{suffix}").read_bytes().startswith(start)


def test_a_trains_name_does_not_choose_the_path(tmp_path):
    figures = dict.fromkeys(["train ../../x", "train x", "train X"], new_figure)
    written = save_figures(figures, tmp_path, ".svg")
    assert {path.parent for path in written} == {tmp_path}
    assert len({path.name.casefold() for path in written}) == 3


def test_the_users_settings_are_neither_used_for_names_nor_changed(solved):
    plain = svg_text(gdpnet.figure(solved("hostile")))
    with matplotlib.rc_context({"text.usetex": True}):
        before = dict(matplotlib.rcParams)
        assert svg_text(gdpnet.figure(solved("hostile"))) == plain
        assert dict(matplotlib.rcParams) == before
