"""`auto` for each method, and the warning for a key that a method ignores."""
import subprocess
import tomllib

import numpy as np
import pytest

from harness import (BUILD, HEART_SCALE, assert_same_runs, check, command, load, paper, qdgd, run,
                     study, write_config, write_csv)

RAND_K = {"kind": "rand_k", "k": 2}
EXACT = [("lead", {"kind": "qsgd", "levels": 2, "norm": "max"}), ("lead", RAND_K),
         ("beer", {"kind": "top_k", "k": 2}), ("extra", {}), ("diging", {}),
         ("lead", {"kind": "dither"}), ("beer", {"kind": "dither", "contractive": True})]
LOGISTIC = {"kind": "logistic", "data": HEART_SCALE, "l2": 0.01, "split": "sorted"}


def automatic(kind, quantizer, **tables):
    return paper(algorithm={"kind": kind}, quantizer=quantizer, schedule={}, **tables)


def rounds_of(config):
    found = run({**config, "iterations": 100_000, "stop": {"error": 1e-6}})
    assert found["error"][0, -1] <= 1e-6
    return int(found["iteration"][-1])


def rounds_of_a_grid(config):
    """The fewest, over stepsizes from an eighth to four times those that `auto` starts with."""
    chosen = check(config)["chosen"]
    sweep = {f"schedule.{key}": list(chosen[key] * 2.0 ** np.arange(-3, 3))
             for key in ("alpha", "epsilon") if key in chosen}
    grid = {**config, "iterations": 4 * rounds_of(config), "stop": {"error": 1e-6},
            "sweep": sweep, "schedule": {"kind": "constant"}}
    if "memory" in chosen:
        grid["algorithm"] = {"kind": "lead", "memory": chosen["memory"]}
    subprocess.run(command("run", write_config(grid), "-o", "grid.h5"), capture_output=True,
                   check=False)
    arrivals = [found["iteration"][-1] for found in load("grid.h5").values()
                if found["error"][0, -1] <= 1e-6]
    assert arrivals, "no run of the grid arrives, so it is no measure of `auto`"
    return min(arrivals)


@pytest.mark.parametrize("kind,quantizer", EXACT)
@pytest.mark.parametrize("tables", [{}, {"problem": LOGISTIC, "network": {"agents": 10}}])
def test_an_exact_method_is_within_twice_the_rounds_of_a_grid(kind, quantizer, tables):
    config = automatic(kind, quantizer, **tables)
    assert rounds_of(config) <= 2 * rounds_of_a_grid(config)


@pytest.mark.parametrize("kind,quantizer", EXACT)
def test_the_scale_of_the_data_does_not_matter(kind, quantizer):
    rows = np.random.default_rng(3).normal(size=(200, 9))
    rounds = []
    for scale in (2.0 ** -20, 2.0 ** 20):
        write_csv("rows.csv", scale * rows)
        rounds.append(rounds_of(automatic(kind, quantizer, problem={"data": "rows.csv"})))
    assert rounds[0] == pytest.approx(rounds[1], rel=0.1)


def test_alpha_rises_where_a_logistic_cost_flattens():
    features = np.random.default_rng(4).normal(size=(300, 5))
    write_csv("rows.csv", np.c_[features, features[:, 0] > 0])
    problem = {"kind": "logistic", "data": "rows.csv", "l2": 0.001}
    found = run(automatic("lead", {}, problem=problem, iterations=1000))
    assert found["alpha"][0, -1] > 2 * found["alpha"][0, 0] and found["error"][0, -1] < 1e-6


def test_it_gets_there_though_the_agents_costs_are_not_convex():
    # Concave agents are outside every model that the rules use.
    config = automatic("diging", {}, iterations=20_000, stop={"error": 1e-6},
                       problem={"kind": "quadratic", "dimension": 6, "nonconvex": True},
                       network={"agents": 40})
    assert run(config)["error"][0, -1] <= 1e-6


@pytest.mark.parametrize("kind,quantizer,batch", [
    ("dgd", {}, {}), ("dsgd", {"kind": "grid", "step": 0.05}, {}),
    ("choco", {"kind": "top_k", "k": 2}, {}), ("dsgd", {}, {"batch": 1}),
    ("choco", {"kind": "sign"}, {"batch": 2}), ("lead", RAND_K, {"batch": 2}),
    ("beer", {"kind": "sign"}, {"noise": 1.0}), ("extra", {}, {"batch": 1})])
def test_bias_and_gradient_noise_do_not_stall_it(kind, quantizer, batch):
    config = automatic(kind, quantizer, iterations=16_000, output={"every": 20})
    config["problem"].update(batch)
    errors = run(config)["error"][0]
    assert np.mean(errors[-200:]) < 0.5 * np.mean(errors[38:50]) < 0.5 * errors[0]


def test_memory_is_chosen_only_under_auto_and_only_if_unset():
    config = automatic("lead", RAND_K)
    chosen = check(config)["chosen"]
    assert chosen["memory"] < 2 / 5  # past which (1 - m)^2 + 4 m^2 exceeds 1
    assert f"memory = {chosen['memory']:.6g}" in qdgd("check", "study.toml").stdout
    left_open = run(config)
    assert "memory" not in left_open["config"]
    same = run(config, "--set", f"algorithm.memory={chosen['memory']!r}")
    other = run(config, "--set", "algorithm.memory=0.05")
    assert (left_open["x_final"] == same["x_final"]).all()
    assert (left_open["x_final"] != other["x_final"]).any()
    constant = run(paper(algorithm={"kind": "lead"}, quantizer=RAND_K))
    assert tomllib.loads(constant["config"])["algorithm"]["memory"] == 0.5


@pytest.mark.slow
def test_it_is_the_same_on_other_ranks_and_across_a_resume():
    cases = [{"name": f"{kind} {place}", "algorithm": {"kind": kind}, "quantizer": quantizer}
             for place, (kind, quantizer) in enumerate([*EXACT, ("choco", {"kind": "sign"})])]
    config = paper(iterations=200, problem=LOGISTIC, quantizer={}, schedule={}, case=cases,
                   output={"every": 10})
    whole = study(config)
    study(config, "--set", "iterations=50", ranks=3)
    qdgd("resume", "out.h5", "--iterations", 200, ranks=2)
    assert_same_runs(load("out.h5"), whole)


@pytest.mark.parametrize("tables,program", [
    ({}, BUILD / "bin/qdgd"), ({"algorithm": {"kind": "derived"}}, BUILD / "tests/custom_kinds")])
def test_it_is_balanced_for_qdgd_and_for_an_algorithm_without_advice(tables, program):
    runs = [study(paper(schedule={"kind": kind}, **tables), program=str(program))
            for kind in ("auto", "balanced")]
    assert_same_runs(*runs)


def test_check_gives_the_conditions_of_qdgd_only_for_qdgd():
    for kind in ("qdgd", "lead"):
        found = check(automatic(kind, {}))
        assert bool(found["conditions"]) == ("resting_point" in found) == (kind == "qdgd")
        assert ("Theorem" in qdgd("check", "study.toml").stdout) == (kind == "qdgd")
        assert found["alpha"] == run(automatic(kind, {}))["alpha"][0, 0]


def test_on_a_net_it_points_to_tune_and_still_learns():
    problem = {"kind": "mlp", "hidden": [8], "dimension": 4, "classes": 3, "samples": 40,
               "batch": 10}
    done = qdgd("run", write_config(automatic("dsgd", {}, problem=problem, iterations=300)))
    objective = load("study.h5")["default"]["objective"][0]
    assert "qdgd tune" in done.stderr and objective[-1] < 0.8 * objective[0]


def epsilon_warnings(config, *arguments):
    done = qdgd("run", write_config(config), "-o", "out.h5", "--force", *arguments)
    return [line for line in done.stderr.splitlines() if "epsilon" in line]


@pytest.mark.parametrize("kind", ["dgd", "diging", "extra"])
def test_an_ignored_epsilon_is_warned_of_only_where_the_user_set_it(kind):
    config = paper(algorithm={"kind": kind}, quantizer={})
    (warning,) = epsilon_warnings(config)
    assert "study.toml:5: schedule.epsilon" in warning and kind in warning
    assert "epsilon" not in qdgd("resume", "out.h5", "--iterations", 70).stderr
    del config["schedule"]["epsilon"]
    assert not epsilon_warnings(config)


def test_an_inherited_epsilon_is_no_mistake_if_another_method_uses_it():
    config = paper(quantizer={}, sweep={"algorithm.kind": ["qdgd", "dgd"]})
    assert not epsilon_warnings(config)
    assert epsilon_warnings(config, "--set", "algorithm.kind=dgd")
    config["sweep"]["schedule.epsilon"] = [0.5, 1.0]
    assert epsilon_warnings(config)
