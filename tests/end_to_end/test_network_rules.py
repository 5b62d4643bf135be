"""`auto` on unreliable, directed and changing networks, and the commands that read such runs."""
import json
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
import sklearn.datasets

from harness import (HEART_SCALE, assert_close, assert_same_runs, check, command, load, paper,
                     qdgd, run, study, write_config, write_csv)

ROUGH = {"loss": 0.4, "burst": 5, "awake": 0.7}
GRAPHS = [{"topology": "erdos_renyi", "agents": 24}, {"topology": "path", "agents": 7},
          {"topology": "geometric", "agents": 30}, {"topology": "star", "agents": 9},
          {"topology": "hypercube", "agents": 16, "sequence": "one_peer"}]
DIGRAPHS = [{"agents": 12, "directed": True}, {"topology": "exponential", "agents": 27},
            {"topology": "erdos_renyi", "agents": 25, "directed": True},
            {"topology": "exponential", "agents": 24, "sequence": "one_peer"},
            {"topology": "exponential", "agents": 32, "sequence": "one_peer"},
            {"topology": "hypercube", "agents": 8, "sequence": "one_peer"},
            {"topology": "grid", "agents": 12, "sequence": "matchings"}]
PROBLEMS = {
    "least squares": {"dimension": 12, "samples": 6, "reduction": "sum"},
    "logistic": {"kind": "logistic", "dimension": 10, "samples": 15, "l2": 0.02},
    "heart_scale": {"kind": "logistic", "data": HEART_SCALE, "l2": 0.005, "split": "dirichlet"},
    "digits": {"kind": "logistic", "data": "digits.csv", "scale": 16, "l2": 0.05,
               "split": "sorted"},
    "iris": {"data": "iris.csv", "standardize": True, "intercept": True},
}


@pytest.fixture(params=PROBLEMS)
def problem(request):
    features, labels = sklearn.datasets.load_digits(return_X_y=True)
    write_csv("digits.csv", np.c_[features, labels % 2][:400])
    write_csv("iris.csv", sklearn.datasets.load_iris().data)
    return PROBLEMS[request.param]


def until_close(algorithm, **tables):
    return paper(iterations=200_000, stop={"error": 1e-8}, algorithm={"kind": algorithm},
                 **{"schedule": {}, "quantizer": {}, **tables})


def on_each(config, networks):
    return study({**config, "network": {}, "sweep": {"seed": [11, 12]}, "case": [
        {"name": str(network), "network": network} for network in networks]})


def distance(found):
    return np.linalg.norm(found["x_final"][0] - found["x_star"], axis=1).mean()


def test_admm_gets_there_on_4_bits_through_bursts_of_loss_and_sleep(problem):
    config = until_close("admm", problem=problem, quantizer={"kind": "dither"}, faults=ROUGH)
    for name, found in on_each(config, GRAPHS).items():
        assert distance(found) <= 1e-8, name


def test_admm_spends_at_most_4_bits_a_coordinate_with_its_acknowledgements():
    found = run(until_close("admm", quantizer={"kind": "dither"}, faults=ROUGH,
                            output={"events": True}))
    sent = (found["events/arrival"][0, :found["iteration"][-1]] != -2).sum()
    assert distance(found) <= 1e-8 and found["link_bits"][0, -1] <= 4 * 10 * sent


def test_push_diging_gets_there_on_directed_and_changing_graphs(problem):
    for name, found in on_each(until_close("push_diging", problem=problem), DIGRAPHS).items():
        assert distance(found) <= 1e-8, name


@pytest.mark.parametrize("topology", ["exponential", "hypercube"])
@pytest.mark.parametrize("algorithm", ["dsgd", "push_sum"])
@pytest.mark.parametrize("k", [1, 4, 10])
def test_one_peer_a_round_averages_exactly_in_k_rounds(topology, algorithm, k):
    found = run({"iterations": k, "problem": {"kind": "consensus", "dimension": 3},
                 "network": {"topology": topology, "agents": 2 ** k, "sequence": "one_peer"},
                 "algorithm": {"kind": algorithm}, "schedule": {"kind": "constant", "alpha": 0},
                 "output": {"states": "all"}})
    states = found["states"][0]
    assert_close(states[k], np.tile(states[0].mean(0), (2 ** k, 1)), 1e-14)
    assert np.ptp(states[k - 1], axis=0).max() > 1e-3
    assert found["link_bits"][0, -1] == k * 2 ** k * 64 * (3 + (algorithm == "push_sum"))


@pytest.mark.parametrize("tables", [{"network": network} for network in DIGRAPHS[:4]])
def test_push_sum_keeps_closing_in(tables):
    found = run({**until_close("push_sum", **tables), "iterations": 30_000})
    error = np.interp([3000, 30_000], found["iteration"], found["error"][0])
    assert error[1] < error[0] / 3


@pytest.mark.parametrize("tables", [
    {"faults": ROUGH}, {"faults": {"delay": 3}}, {"faults": {"active": 0.3}},
    {"faults": {"loss": 0.3, "on_loss": "hold"}}, {"network": DIGRAPHS[3]}])
@pytest.mark.parametrize("algorithm", ["qdgd", "dsgd"])
def test_a_method_with_no_memory_of_its_links_keeps_closing_in(algorithm, tables):
    config = until_close(algorithm, quantizer={"kind": "grid", "step": 0.01}, **tables)
    found = run({**config, "iterations": 30_000, "replicates": 3})
    error = np.interp([1000, 30_000], found["iteration"], found["error"].mean(0))
    assert error[1] < error[0] / 2


def test_the_advised_keys_give_way_to_the_users_and_hold_across_resume():
    config = {**until_close("admm", quantizer={"kind": "dither"}, faults=ROUGH, problem=PROBLEMS[
        "heart_scale"]), "stop": {}, "iterations": 200, "output": {"every": 50}}
    chosen = check(config)["chosen"]
    assert chosen.keys() == {"alpha", "epsilon", "penalty", "local_steps"}
    stiffer = check(config, "--set", f"algorithm.penalty={100 * chosen['penalty']}")["chosen"]
    assert "penalty" not in stiffer and stiffer["alpha"] < chosen["alpha"] / 3
    whole = study(config)
    rows = whole["default"]["gradient_rows"][0, -1] / (200 * 270 * chosen["local_steps"])
    assert rows == pytest.approx(ROUGH["awake"], abs=0.05)
    study(config, "--set", "iterations=100", output="part.h5")
    qdgd("resume", "part.h5", "--iterations", 200, ranks=3)
    assert_same_runs(load("part.h5"), whole)


@pytest.mark.parametrize("algorithm,tables,cause", [
    ("lead", {"faults": {"loss": 0.1}}, "missed messages"),
    ("extra", {"network": DIGRAPHS[0]}, "the directed graph")])
def test_a_verdict_blames_the_network(algorithm, tables, cause):
    write_config({**until_close(algorithm, **tables), "iterations": 2000})
    subprocess.run(command("run", "study.toml"), capture_output=True, check=False)
    assert "Likely cause: " + cause in load("study.h5")["default"]["verdict"]


TIME = {"bandwidth": 1e5, "latency": 0.001, "compute": 0.0005}


@pytest.mark.parametrize("config,keys", [
    (until_close("admm", quantizer={"kind": "dither"}, faults=ROUGH), ["penalty", "local_steps"]),
    (until_close("push_diging", network=DIGRAPHS[2]), []),
    (until_close("push_diging", network=DIGRAPHS[3]), [])])
def test_tune_lowers_the_simulated_time(config, keys):
    config = {**config, "time": TIME, "stop": {"error": 1e-4}}
    searched = [word for key in keys for word in ("--key", "algorithm." + key)]
    qdgd("tune", write_config(config), "--target", 1e-4, "--cost", "seconds", *searched,
         "-o", "tuned.toml")
    assert set(keys) <= tomllib.loads(Path("tuned.toml").read_text())["algorithm"].keys()
    qdgd("run", "tuned.toml", "-o", "tuned.h5")
    tuned, automatic = load("tuned.h5")["default"], run(config)
    assert tuned["error"][0, -1] <= 1e-4
    assert tuned["simulated_seconds"][0, -1] < automatic["simulated_seconds"][0, -1]


def test_report_and_plot_read_the_faults_and_the_clock():
    runs = study(until_close("admm", time=TIME, sweep={"faults.loss": [0, 0.2, 0.4]}))
    rows = json.loads(qdgd("report", "out.h5", "--target", 1e-8, "--cost", "seconds",
                           "--json").stdout)
    for row in rows:
        found = runs[row["name"]]
        assert row["seconds_to_target"] == found["simulated_seconds"][0, -1] > 0
    assert len(rows) == 3
    qdgd("plot", "out.h5", "--x", "seconds", "-o", "seconds.svg")
    qdgd("plot", "out.h5", "--x", "faults.loss", "--target", 1e-8, "--cost", "seconds",
         "-o", "loss.svg")
    assert "seconds" in Path("seconds.svg").read_text()
    assert "faults.loss" in Path("loss.svg").read_text()
