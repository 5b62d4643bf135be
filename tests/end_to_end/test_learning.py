"""Classifiers, consensus, test sets and stochastic gradients, against NumPy and scikit-learn."""
import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import dump_svmlight_file, load_digits
from sklearn.linear_model import LogisticRegression

import numpy_twin as twin
from against_twin import EVERYTHING, compare
from harness import (BUILD, assert_close, assert_same_runs, check, load, qdgd, run, study,
                     the_error, write_config, write_csv)

OWN = str(BUILD / "tests/learning_kinds")
MODELS = [{"kind": "softmax"}, {"kind": "softmax", "intercept": True},
          {"kind": "mlp", "hidden": [13]}, {"kind": "mlp", "hidden": [9, 7]},
          {"kind": "mlp", "hidden": [9, 7], "activation": "tanh"},
          {"kind": "mlp", "hidden": [13], "activation": "sigmoid"}]
A, Y = load_digits(return_X_y=True)


def learning(problem, **tables):
    return {"iterations": 8, "network": {"agents": 5}, "problem": problem,
            "algorithm": {"kind": "choco"}, "quantizer": {"kind": "top_k", "k": 40},
            "schedule": {"kind": "constant", "alpha": 0.1, "epsilon": 0.3}, **tables}


def digits(rows=400, sparse=False, **keys):
    for name, part in (("train", slice(rows)), ("test", slice(-300, None))):
        if sparse:
            dump_svmlight_file(A[part], Y[part], name + ".svm", zero_based=False)
        else:
            np.savez(name, X=A[part], y=Y[part])
    ending = ".svm" if sparse else ".npz"
    return {"data": "train" + ending, "test": "test" + ending, "scale": 16, **keys}


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_classifier_and_its_measures(model, sparse):
    problem = digits(sparse=sparse, l2=0.01, nonconvex_l2=0.02, **model)
    found = compare(learning(problem, quantizer={"kind": "none"}))
    f, means = twin.Costs(found, problem), found["states"][0].mean(1)
    test = np.c_[A[-300:] / 16, np.ones((300, int("intercept" in model)))], Y[-300:]
    assert_close(found["objective"][0], [f.value(x) for x in means])
    assert_close(found["gradient_norm"][0], [np.linalg.norm(f.mean_gradient(x)) for x in means])
    assert_close(found["test_loss"][0], [f.model(*test, x)[0] / 300 for x in means])
    assert_close(found["test_accuracy"][0], [f.model.accuracy(x, *test) for x in means])
    assert found["gradient_rows"][0].tolist() == list(range(0, 9 * 400, 400))
    assert not {"x_star", "error", "optimality_error", "gap", "f_star"} & found.keys()


@pytest.mark.parametrize("algorithm", [
    {"kind": "choco", "momentum": 0.9}, {"kind": "beer", "averaging": 0.2},
    {"kind": "dsgd", "local_steps": 2}], ids=str)
@pytest.mark.parametrize("hidden", [[16], [16, 5]], ids=str)
def test_a_net_on_generated_data_under_each_stochastic_rule(hidden, algorithm):
    problem = {"kind": "mlp", "hidden": hidden, "dimension": 21, "samples": 35, "classes": 4}
    compare(learning(problem, algorithm=algorithm))


def test_all_agents_start_a_net_from_one_he_normal_draw():
    problem = digits(kind="mlp", hidden=[200])
    found = run(learning(problem, iterations=0, output=EVERYTHING), ranks=2)
    start = found["states"][0, 0]
    assert (start == start[0]).all()
    for layer in twin.Costs(found, problem).model.layers(start[0]):
        weights = layer[:, :-1]
        assert not layer[:, -1].any()
        assert abs(weights.var() * weights.shape[1] / 2 - 1) < 4 * (2 / weights.size) ** 0.5


@pytest.mark.parametrize("model", MODELS[:4:2], ids=str)
def test_a_batch_is_some_rows_of_the_agents_own(model):
    problem = digits(rows=30, batch=2, **model)
    found = run(learning(problem, iterations=1, algorithm={"kind": "dsgd"}, output=EVERYTHING,
                         quantizer={"kind": "none"}))
    f, (before, after) = twin.Costs(found, problem), found["states"][0]
    gossip = 0.7 * np.eye(5) + 0.3 * twin.mixing_matrix(found, "metropolis")
    taken = (before - np.linalg.solve(gossip, after)) / 0.1
    for (rows, y), x, gradient in zip(f.blocks, before, taken):
        assert min(abs(f.model(rows[[*pair]], y[[*pair]], x)[1] / 2 - gradient).max()
                   for pair in combinations(range(6), 2)) < 1e-10
    assert found["gradient_rows"][0].tolist() == [0, 10]


@pytest.mark.slow
def test_the_softmax_minimiser_is_scikit_learns():
    problem = digits(rows=len(Y), kind="softmax", l2=1e-3, minimiser=True)
    found = run(learning(problem, output=EVERYTHING), ranks=2)
    fit = LogisticRegression(C=1 / (1e-3 * len(Y)), fit_intercept=False, solver="newton-cg",
                             tol=1e-10, max_iter=1000).fit(A / 16, Y)
    assert_close(found["x_star"], fit.coef_.ravel(), 1e-7)
    f = twin.Costs(found, problem)
    assert_close(found["f_star"], f.value(fit.coef_.ravel()))
    means = found["states"][0].mean(1)
    assert_close(found["gap"][0], [f.value(x) - found["f_star"] for x in means])


@pytest.mark.parametrize("kind", ["least_squares", "logistic"])
def test_the_constants_of_a_long_table_with_ill_scaled_columns(kind):
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((3000, 230)) * np.geomspace(1, 1e-2, 230) + 0.3
    np.savez("table", X=rows, y=np.sign(rows @ rng.standard_normal(230) + rng.logistic(size=3000)))
    problem = {"kind": kind, "data": "table.npz", "l2": 1e-4}
    config = learning(problem, algorithm={"kind": "qdgd"}, quantizer={"kind": "none"},
                      output=EVERYTHING)
    found = run(config)
    assert (run(config, ranks=3)["x_star"] == found["x_star"]).all()
    f, x = twin.Costs(found, problem), found["x_star"]
    assert np.linalg.norm(f.mean_gradient(x)) < 1e-12 * np.linalg.norm(f.mean_gradient(0 * x))
    # Far from 0 a logistic loss is flat.
    least, most = (0, 0.25) if kind == "logistic" else (2, 2)
    constants = check(config)["constants"]
    largest = max(np.linalg.norm(own, 2) for own, _ in f.blocks) ** 2
    np.testing.assert_allclose(constants["L"], most * f.rho * largest + 1e-4, 1e-6)
    np.testing.assert_allclose(
        constants["mu"], np.linalg.eigvalsh(least * rows.T @ rows / 3000)[0] + 1e-4, 1e-5)


@pytest.mark.parametrize("given", [False, True])
def test_gossip_with_no_gradient_step_finds_the_mean(given):
    write_csv("points.csv", A[:7, 20:30])
    problem = {"kind": "consensus", **({"data": "points.csv"} if given else {"dimension": 10})}
    config = learning(problem, iterations=300, quantizer={"kind": "top_k", "k": 5},
                      schedule={"kind": "constant", "alpha": 0, "epsilon": 0.5}, output=EVERYTHING)
    found = run(config, ranks=2)
    points = A[:5, 20:30] if given else found["instance/A"]
    assert (found["states"][0, 0] == points).all()
    assert_close(found["x_star"], points.mean(0))
    assert_close(found["x_final"][0], np.tile(points.mean(0), (5, 1)))
    assert check(config)["alpha"] == 0
    compare(learning(problem, quantizer={"kind": "sign"}))


def test_noise_has_its_deviation_and_is_fresh_for_each_agent_and_round():
    found = run(learning({"kind": "consensus", "dimension": 1000, "noise": 0.5}, iterations=4,
                         algorithm={"kind": "dgd"}, quantizer={"kind": "none"}, output=EVERYTHING))
    x, W = found["states"][0], twin.mixing_matrix(found, "metropolis")
    noise = ((W @ x[:-1] - x[1:]) / 0.1 - (x[:-1] - found["instance/A"])).reshape(20, 1000)
    assert abs(noise @ noise.T / 1000 / 0.25 - np.eye(20)).max() < 5 * (2 / 1000) ** 0.5


@pytest.mark.parametrize("rows", [1, 5])
def test_a_file_gives_the_start(rows):
    start = np.random.default_rng(0).standard_normal((rows, 640))
    np.save("start", start)
    config = learning(digits(kind="softmax"), algorithm={"kind": "choco", "start": "start.npy"})
    assert (run({**config, "output": EVERYTHING}, ranks=2)["states"][0, 0] == start).all()
    np.save("start", start[:, 1:])
    assert "639" in the_error(qdgd("run", "study.toml", status=2, ranks=2))


@pytest.mark.slow
def test_the_same_bits_on_any_ranks_and_kernels_and_across_a_resume():
    cases = [{"name": str(k), "problem": model, "algorithm": algorithm, "quantizer": quantizer}
             for k, (model, algorithm, quantizer) in enumerate([
                 (MODELS[1], {"kind": "choco", "momentum": 0.5}, {"kind": "top_k", "k": 7}),
                 ({**MODELS[0], "minimiser": True}, {"kind": "dsgd"}, {"kind": "natural"}),
                 (MODELS[2], {"kind": "beer", "averaging": 0.5}, {"kind": "rand_k", "k": 7}),
                 ({**MODELS[3], "noise": 0.1}, {"kind": "dsgd", "local_steps": 3},
                  {"kind": "sign"})])]
    config = learning(digits(batch=7, l2=0.01, split="sorted"), iterations=40, case=cases,
                      algorithm={}, quantizer={}, replicates=2, output={"every": 2})
    expected = study(config)
    for kernels in {"plain", "avx2" if " avx2 " in Path("/proc/cpuinfo").read_text() else "plain"}:
        assert_same_runs(study(config, env={**os.environ, "QDGD_KERNELS": kernels}), expected)
    assert_same_runs(study(config, "--groups", 2, ranks=4), expected)
    study(config, "--set", "iterations=13", ranks=3)
    qdgd("resume", "out.h5", "--iterations", 40, ranks=2)
    assert_same_runs(load("out.h5"), expected)


@pytest.mark.parametrize("held,leading", [({}, "gradient"), ({"holdout": 0.2}, "accuracy")])
def test_every_command_works_without_a_minimiser(held, leading):
    config = learning({"kind": "mlp", "hidden": [6], "dimension": 9, "samples": 40, **held})
    assert check(config)["dimension"] == 6 * 10 + 10 * 7
    assert "valid" in qdgd("check", "study.toml").stdout
    assert leading in qdgd("run", "study.toml").stdout.splitlines()[1]
    assert leading in qdgd("report", "study.h5").stdout
    qdgd("plot", "study.h5", "-o", "study.svg")
    assert leading in Path("study.svg").read_text()


def test_the_summary_gives_the_accuracy_beside_the_error():
    config = write_config(learning(digits(kind="logistic", positive=[0, 1], l2=0.01)))
    printed = qdgd("run", config).stdout
    found = load("study.h5")["default"]
    for name in "error", "test_accuracy":
        assert f"{name:10} {found[name][0, -1]:.4g}, from" in printed


@pytest.mark.parametrize("keys,words", [
    ({"hidden": [10**5, 10**5]}, "problem.hidden"), ({"hidden": [0]}, "problem.hidden"),
    ({"hidden": [9000, 1000], "samples": 1}, "memory"), ({"noise": -1}, "problem.noise")], ids=str)
def test_a_net_that_cannot_be_is_refused_at_once(keys, words):
    config = write_config(learning({"kind": "mlp", "dimension": 3, **keys},
                                   network={"agents": 10**5}))
    assert words in the_error(qdgd("run", config, status=2, ranks=2, timeout=30))


def test_a_users_classifier_has_classes_a_start_and_measures():
    config = learning(digits(kind="one_against_rest"), output=EVERYTHING)
    found = study(config, program=OWN)
    assert_same_runs(study(config, program=OWN, ranks=3), found)
    found = found["default"]
    assert len(set(found["states"][0, 0].ravel()) - {0}) == 1
    weights = found["states"][0].mean(1).reshape(-1, 10, 64)
    assert_close(found["first_weight"][0], weights[:, 0, 0])
    outputs = A[-300:] / 16 @ weights.transpose(0, 2, 1)
    assert_close(found["test_accuracy"][0, 1:], (outputs.argmax(2) == Y[-300:]).mean(1)[1:])
    assert_close(found["test_loss"][0], ((outputs - np.eye(10)[Y[-300:]]) ** 2).sum((1, 2)) / 600)
    assert "minimiser" in the_error(
        qdgd("run", "study.toml", "--set", "problem.minimiser=true", program=OWN, status=2))
    assert "name of its own" in the_error(
        qdgd("run", "study.toml", "--set", "problem.clash=true", program=OWN, status=1))


def test_a_silent_round_costs_no_bits():
    config = learning({"dimension": 4, "samples": 9}, iterations=1000, output=EVERYTHING,
                      algorithm={"kind": "proxskip"}, quantizer={"kind": "none"})
    found = run(config, program=OWN, ranks=2)
    spent = np.diff(found["broadcast_bits"][0])
    assert set(spent) == {0, 5 * 4 * 64} and abs((spent > 0).mean() - 0.3) < 0.05
    assert ((np.diff(found["wire_messages"][0]) > 0) == (spent > 0)).all()
    assert_close(found["x_final"][0], np.tile(found["x_star"], (5, 1)))
    assert_same_runs({"": found}, {"": run(config, program=OWN)})


@pytest.mark.parametrize("second", [0, 1])
def test_only_a_numbered_batch_is_fresh(second):
    config = learning({"dimension": 4, "samples": 90, "batch": 2}, iterations=1,
                      algorithm={"kind": "two_batches", "second": second},
                      quantizer={"kind": "none"})
    assert ((run(config, program=OWN)["x_final"] != 0) == bool(second)).all()
