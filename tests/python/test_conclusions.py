"""From Python: own measures as targets, `on_sample`, a notebook's view, and the error bands."""
import warnings

import numpy as np
import pytest
from scipy import stats

import mistakes
import qdgd
from harness import assert_close, paper

NOISY = paper(problem={"dimension": 10, "samples": 5, "noise": 1}, output={"every": 10})


@qdgd.register("scored")
class Scored(mistakes.Squares):
    """Two of its names are those of series that came after the first releases."""
    measures = ["Fit", "validation_loss", "worst_error"]
    higher_is_better = ["Fit"]

    def measure(self, agents, x):
        return np.stack([-self.values(agents, x), x[:, 0], x[:, 1]], 1)


def test_an_own_measure_has_twins_and_can_be_a_target():
    config = paper(problem={"kind": "scored", "dimension": 4}, iterations=100,
                   output={"every": 1, "states": "all", "measures": [
                       "agent_Fit", "worst_Fit", "agent_objective", "worst_objective",
                       "worst_validation_loss"]})
    results = qdgd.run(config)
    run = results["default"]
    assert_close(run["agent_Fit"], -run["agent_objective"])
    assert_close(run["worst_Fit"], -run["worst_objective"])
    assert_close(run["worst_error"], run["states"][..., 1].mean(2))
    assert_close(run["worst_validation_loss"], run["states"][..., 0].max(2))
    target = run["worst_Fit"][0, 30]
    assert target > run["worst_Fit"][0, :30].max()
    assert results.table(target, measure="worst_Fit")["rounds_to_target"][0] == 30
    assert qdgd.run({**config, "stop": {"worst_Fit": target}})["default"]["rounds_done"] == [30]
    tuned = qdgd.tune(config, run["Fit"][0, 30], measure="fit", cost="rounds", hold=1)
    assert qdgd.run(tuned)["default"]["rounds_done"] < 30


def test_a_target_that_the_start_meets_gets_a_warning():
    for call in (lambda: qdgd.tune(paper(), 100), lambda: qdgd.run(paper(stop={"error": 100})),
                 lambda: qdgd.run(paper()).table(100)):
        with pytest.warns(UserWarning, match="start"):
            call()


@pytest.mark.filterwarnings("ignore:stopped early")
def test_on_sample_sees_every_sample_and_may_stop_the_run(tmp_path):
    seen = []
    run = qdgd.run(NOISY, on_sample=seen.append)["default"]
    assert [(one.run, one.replicate, one.round) for one in seen] == [
        ("default", 0, k) for k in run["iteration"]]
    for name in ("error", "worst_error", "link_bits"):
        assert [one.values[name] for one in seen] == list(run[name][0])

    path = tmp_path / "out.h5"
    stopped = qdgd.run(NOISY, path, on_sample=lambda one: one.round < 20)["default"]
    assert (stopped["status"], stopped["rounds_done"]) == ("interrupted", [20])
    with pytest.raises(ZeroDivisionError):
        qdgd.resume(path, on_sample=lambda one: 1 / (one.round - 40))
    assert qdgd.load(path)["default"]["rounds_done"] == [40]
    assert qdgd.resume(path)["default"]["x_final"].tobytes() == run["x_final"].tobytes()


def test_a_notebook_shows_a_table_and_completes_names():
    results = qdgd.run(paper(case=[{"name": "<b>one"}, {"name": "two"}]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        shown = results._repr_html_()
    assert shown.count("<tr>") == 3 and "&lt;b&gt;one" in shown and "<b>" not in shown
    assert f"<td>{results['two']['error'][0, -1]:.4g}</td>" in shown
    assert results._ipython_key_completions_() == list(results)
    assert "x_final" in results["two"]._ipython_key_completions_()


@pytest.mark.parametrize("replicates", [5, 2, 4, 30])
def test_the_bands_are_scipys(replicates):
    results = qdgd.run({**NOISY, "replicates": replicates})
    errors = results["default"]["error"][:, -1]
    mean, deviation = errors.mean(), errors.std(ddof=1)
    bands = {"range": (errors.min(), errors.max()), "std": (mean - deviation, mean + deviation),
             "ci": stats.t.interval(0.95, replicates - 1, mean, stats.sem(errors))}
    for band, ends in bands.items():
        [axes] = results.plot(band=band, linear_x=True, target=0.3, xlabel="a $b$",
                              ylabel="up").axes
        corners = axes.collections[0].get_paths()[0].vertices
        heights = corners[corners[:, 0] == 60, 1]
        assert (heights.min(), heights.max()) == pytest.approx(ends, rel=1e-7)
        assert (axes.get_xlabel(), axes.get_ylabel()) == (r"a \$b\$", "up")
        assert [0.3, 0.3] in [list(line.get_ydata()) for line in axes.lines]
    assert f"{(results['default']['error'].min(1) <= 0.3).sum()}/{replicates}" in results.latex(0.3)
    with pytest.warns(UserWarning, match="several replicates"):
        qdgd.run(NOISY).plot(band="ci")
