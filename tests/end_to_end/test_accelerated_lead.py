"""What `auto`, `check` and `tune` do for accelerated_lead. test_trajectories.py has its rule."""
import tomllib
from pathlib import Path

import numpy as np
import pytest

from harness import (HEART_SCALE, assert_same_runs, check, load, paper, qdgd, run, study, the_error,
                     write_config, write_csv)

DITHER = {"kind": "dither", "codec": "entropy"}
LOGISTIC = {"kind": "logistic", "data": HEART_SCALE, "l2": 0.001, "split": "sorted"}
COMPLETE = {"agents": 10, "topology": "complete"}


def automatic(kind="accelerated_lead", **tables):
    return paper(**{"algorithm": {"kind": kind}, "quantizer": DITHER, "schedule": {}, **tables})


def ill_conditioned(kind, condition=2000):
    rng = np.random.default_rng(1)
    latent = rng.normal(size=(400, 10))
    labels = latent.sum(1) + rng.logistic(size=400) > 0
    write_csv("rows.csv", np.c_[latent * np.geomspace(1, condition ** -0.5, 10), labels])
    return {"kind": kind, "data": "rows.csv", "l2": 0.01 / condition}


def cost_of(config):
    found = run({**config, "iterations": 100_000, "stop": {"error": 1e-6}})
    assert found["error"][0, -1] <= 1e-6
    return np.array([found["link_bits"][0, -1] + found["feedback_bits"][0, -1],
                     found["iteration"][-1]])


@pytest.mark.parametrize("kind", ["logistic", "least_squares"])
def test_it_saves_most_of_leads_bits_and_rounds_on_an_ill_conditioned_problem(kind):
    problem = ill_conditioned(kind)
    assert (8 * cost_of(automatic(problem=problem))
            <= cost_of(automatic("lead", problem=problem))).all()


def test_it_costs_no_more_on_the_papers_problem():
    assert cost_of(automatic())[0] <= 1.2 * cost_of(automatic("lead"))[0]


def test_the_coupling_follows_a_cost_that_flattens_unless_it_is_set():
    config = automatic(problem=LOGISTIC, output={"every": 1, "states": "all"})
    chosen = check(config)["chosen"]
    assert chosen["coupling"] < 1 and {"period", "memory"} < chosen.keys()
    free, held = run(config), run(config, "--set", f"algorithm.coupling={chosen['coupling']!r}")
    assert "coupling" not in free["config"]
    assert np.allclose(free["states"][0, :8], held["states"][0, :8])
    assert not np.allclose(free["states"], held["states"])


@pytest.mark.parametrize("keys", [{"period": 2}, {"period": 5}, {"coupling": 0.02},
                                  {"coupling": 1}], ids=str)
def test_the_stepsizes_suit_the_users_keys(keys):
    cost_of(automatic(problem=LOGISTIC, algorithm={"kind": "accelerated_lead", **keys}))


def test_under_an_even_period_the_agents_report_after_silent_rounds():
    found = run(automatic(problem=LOGISTIC, algorithm={"kind": "accelerated_lead", "period": 2},
                          output={"every": 1}))
    reports = np.diff(found["feedback_bits"][0]) > 0
    assert reports.any() and not np.diff(found["link_bits"][0])[reports].any()


def test_the_stride_does_not_blow_up_a_batchs_noise():
    problem = {**ill_conditioned("least_squares"), "batch": 1}
    errors = run(automatic(problem=problem, iterations=8000))["error"][0]
    assert errors.max() < 2 * errors[0] and errors[-1] < 0.5 * errors[0]


def test_it_is_the_same_on_other_ranks_and_across_a_resume():
    config = automatic(iterations=200, problem=LOGISTIC, network=COMPLETE, output={"every": 10},
                       case=[{"name": "advised"}, {"name": "silent", "algorithm": {"period": 3}},
                             {"name": "held", "algorithm": {"coupling": 0.2}}])
    whole = study(config)
    study(config, "--set", "iterations=50", "--groups", 1, ranks=3)
    qdgd("resume", "out.h5", "--iterations", 200, "--groups", 1, ranks=2)
    assert_same_runs(load("out.h5"), whole)


def test_tune_keeps_the_momentum_under_constant_stepsizes():
    config = automatic(problem=ill_conditioned("least_squares"), iterations=5000,
                       schedule={"kind": "constant"}, quantizer={"kind": "dither"})
    qdgd("tune", write_config(config), "--target", 1e-4, "-o", "tuned.toml")
    assert tomllib.loads(Path("tuned.toml").read_text())["algorithm"]["coupling"] < 0.2


@pytest.mark.parametrize("setting", ["algorithm.coupling=0", "algorithm.coupling=1.5",
                                     "algorithm.period=0", "schedule.alpha=0"])
def test_what_it_would_divide_by_is_refused(setting):
    config = write_config(paper(algorithm={"kind": "accelerated_lead"}, quantizer=DITHER))
    assert setting.split("=")[0] in the_error(qdgd("run", config, "--set", setting, status=2))
