"""The search, and the frontier of any run."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import d2dsim
from common import CELL, PROJECT, succeed, write_comings_and_goings
from d2dsim import scenario as sc


@pytest.fixture
def cell():
    cell = sc.load(CELL)
    cell.replications, cell.radio.min_rate_bps_hz, cell.channel.fading = 6, 1.2, sc.Iid()
    cell.schemes = {"paper": sc.TwoTimescale(), "alone": sc.Direct()}
    cell.search = sc.Search(
        trial_s=0.2,
        periods=[1, 4],
        report_bits=[2, None],
        policies=[sc.Threshold, sc.Tracking()],
        candidates=[sc.Best(2)],
        reports_a_matching=[1],
        steps=np.array([0.005]),
        reserves=[0],
    )
    return cell


def test_search_writes_the_commands_folder_and_best_runs_the_winner(cell):
    Path("scenario.ron").write_text(cell.to_ron())
    succeed("d2dsim search scenario.ron --budget 80 --max-outage 0.9 -o command")
    found = d2dsim.search(cell, budget=80.0, max_outage=0.9)
    found.save("python")
    succeed("diff --recursive --exclude manifest.json command python")
    (winner,) = found.frontier.query("best == 1").itertuples()
    assert winner.signaling_bits < 80 and found.best == d2dsim.load("command").best == sc.load("command/best.ron")
    assert d2dsim.run(found.best).wide()["d2d_sum_rate"]["best"] == found.wide()["d2d_sum_rate"][winner.scheme]
    assert d2dsim.run(sc.load(found.scenario)).csv("summary") == found.csv("summary")


def test_a_part_can_win_with_an_executor_and_on_a_trace(cell):
    policy = d2dsim.Policy(lambda turns: turns.owed <= 0)
    # No built-in variant reports seldom enough for the budget.
    cell.schemes = {"mine": sc.TwoTimescale(policy=policy, report_every=50), "alone": sc.Direct()}
    cell.search = sc.Search(budget=25, periods=[1], report_bits=[None], policies=[sc.Threshold], candidates=[])
    settings = write_comings_and_goings() | {"radio.min_rate_bps_hz": 0}
    with ThreadPoolExecutor(2) as pool:
        found = d2dsim.search(cell, set=settings, executor=pool)
    assert found.csv("frontier") == d2dsim.search(cell, set=settings).csv("frontier")
    expected = found.wide()["d2d_sum_rate"]["mine"]
    found.save("a/b")
    for again in d2dsim.run(found.best), d2dsim.run("a/b/best.ron", parts={"lambda": policy}):
        assert again.wide()["d2d_sum_rate"]["best"] == expected


def test_each_case_of_a_sweep_has_its_own_winner_or_none(cell):
    found = d2dsim.search(cell, sweep={"radio.min_rate_bps_hz": [9, 1.2]})
    assert found.best[0] is None and found.best[1].radio.min_rate_bps_hz == 1.2
    assert "best" not in found.plot_frontier(0).get_legend_handles_labels()[1]
    with pytest.raises(d2dsim.InputError, match="no case `2`"):
        found.plot_frontier(2)


def test_the_plot_marks_who_is_out_and_why(cell):
    cell.schemes["greedy"] = sc.TwoTimescale(policy=d2dsim.Policy(lambda turns: turns.cu >= 0))
    found = d2dsim.search(cell, budget=80)
    drawn = {line.get_label(): line.get_xydata().tolist() for line in found.plot_frontier().get_lines()}

    def points(rows):
        return found.frontier.query(rows)[["signaling_bits", "d2d_sum_rate"]].values.tolist()

    assert points("scheme == 'greedy'")[0] in drawn["breaks the promise"]
    assert points("scheme == 'paper'")[0] in drawn["is over a limit"]
    assert drawn["unbeaten"] == sorted(points("on_frontier == 1")) and drawn["best"] == points("best == 1")
    assert drawn["budget"][0][0] == 80 and drawn["upper bound"][0][1] == found.frontier["bound"][0]
    marks = [points for label, points in drawn.items() if label not in ("unbeaten", "best", "budget", "upper bound")]
    assert sorted(sum(marks, [])) == sorted(points("case == 0"))


def test_a_run_has_a_frontier_but_no_best():
    result = d2dsim.run(CELL)
    assert list(result.frontier["scheme"]) == ["two_timescale", "per_subframe"] and result.plot_frontier().get_lines()
    with pytest.raises(d2dsim.InputError, match="only a search has a `best`"):
        _ = result.best
    with pytest.raises(d2dsim.InputError, match="no frontier"):
        d2dsim.load(PROJECT / "tests/fixtures/format_1/finished").plot_frontier()


@pytest.mark.parametrize("limit", [{"budget": -1}, {"max_outage": 5}, {"budget": "much"}])
def test_a_bad_limit_is_named(limit):
    with pytest.raises(d2dsim.InputError, match=f"^`{next(iter(limit))}` "):
        d2dsim.search(CELL, **limit)
