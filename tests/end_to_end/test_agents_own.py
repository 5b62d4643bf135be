"""The agents' own measures and the validation set, against NumPy on the stored states."""
import json

import numpy as np
import pytest
from scipy.special import logsumexp

from harness import (assert_close, assert_same_runs, load, paper, qdgd, run, study, the_error,
                     write_config)

BASES = ["objective", "gap", "gradient_norm", "optimality_error", "test_loss", "test_accuracy",
         "validation_loss", "validation_accuracy"]
TWINS = [f"{which}_{name}" for name in BASES for which in ("agent", "worst")]
L2 = 0.05


def classifier(agents=6, **output):
    return {"iterations": 12, "replicates": 2, "network": {"agents": agents},
            "problem": {"kind": "softmax", "dimension": 20, "samples": 60, "classes": 3, "l2": L2,
                        "holdout": 0.2, "validation": 0.25, "standardize": True, "batch": 4,
                        "minimiser": True},
            "algorithm": {"kind": "dsgd"}, "quantizer": {"kind": "qsgd", "levels": 8},
            "schedule": {"kind": "constant", "alpha": 0.1},
            "output": {"every": 4, "states": "all", "instance": True, "gradient_norm": True,
                       "measures": TWINS, **output}}


def measures_at(x, stored):
    def fit(name):
        rows, labels = stored[f"instance/{name}A"], stored[f"instance/{name}y"].astype(int)
        logits = rows @ x.reshape(3, -1).T
        logs = logits - logsumexp(logits, 1, keepdims=True)
        slopes = np.exp(logs) - np.eye(3)[labels]
        return (-logs[range(len(rows)), labels].mean(), (logits.argmax(1) == labels).mean(),
                (slopes.T @ rows).ravel() / len(rows))

    loss, _, gradient = fit("")
    objective = loss + L2 / 2 * x @ x
    return [objective, objective - stored["f_star"], np.linalg.norm(gradient + L2 * x),
            stored["agents"] * np.sum((x - stored["x_star"]) ** 2),
            *fit("test_")[:2], *fit("validation_")[:2]]


@pytest.mark.parametrize("agents, output", [(6, {}), (9, {"scored_agents": 4}), (40, {})])
def test_each_twin_is_numpys(agents, output):
    stored = run(classifier(agents, **output))
    states = stored["states"]
    scored = stored.get("scored_agents", np.arange(agents))
    assert len(set(scored)) == min(agents, output.get("scored_agents", 32))
    own = np.apply_along_axis(measures_at, 3, states, stored)
    of_mean = np.apply_along_axis(measures_at, 2, states.mean(2), stored)
    for k, name in enumerate(BASES):
        values = own[:, :, slice(None) if name == "optimality_error" else scored, k]
        assert_close(stored[name], of_mean[:, :, k])
        assert_close(stored[f"agent_{name}"], values.mean(2))
        assert_close(stored[f"worst_{name}"],
                     values.min(2) if name.endswith("accuracy") else values.max(2))
    assert_close(stored["worst_error"], np.linalg.norm(states - stored["x_star"], axis=3).max(2))
    assert (stored["agent_objective"][:, 1:] > stored["objective"][:, 1:]).any()


def test_the_twins_are_the_same_on_any_ranks_and_across_resume():
    config = classifier(9, scored_agents=4)
    expected = study(config)
    assert_same_runs(study(config, ranks=3), expected)
    study({**config, "iterations": 6}, ranks=2)
    qdgd("resume", "out.h5", "--iterations", 12, ranks=4)
    assert_same_runs(load("out.h5"), expected)


def test_only_the_usual_twins_and_those_that_are_named_are_stored():
    def twins(config):
        return {name for name in run(config) if name.startswith(("agent_", "worst_"))}

    usual = {name for name in TWINS if name.endswith("accuracy")} | {"worst_error"}
    assert twins(paper()) == {"worst_error"}
    assert twins(classifier(measures=[])) == usual
    assert twins({**classifier(measures="worst_gap"), "stop": {"agent_objective": -1}}) == (
        usual | {"worst_gap", "agent_objective"})


def test_the_validation_rows_come_from_the_training_rows_alone():
    def rows(stored, name):
        return set(map(bytes, stored[f"instance/{name}A"]))

    config = classifier(measures=[])
    config["problem"]["standardize"] = False
    parted = run(config)
    config["problem"]["validation"] = 0
    whole = run(config)
    assert "validation_loss" not in whole and rows(parted, "test_") == rows(whole, "test_")
    assert len(rows(parted, "validation_")) == len(rows(whole, "")) / 4
    assert rows(parted, "") ^ rows(parted, "validation_") == rows(whole, "")
    assert abs(run(classifier())["instance/A"].mean(0)).max() < 1e-12  # they set no moment


@pytest.mark.parametrize("override, words", [
    ("output.measures=['agent_test_loss']", "give a test set"),
    ("output.measures=['agent_gapp']", "use any of worst_error, agent_gap"),
    ("output.scored_agents=0", "output.scored_agents is 0"),
    ("problem.validation=0.001", "problem.validation = 0.001 leaves none to validate on"),
    ("stop.agent_validation_loss=1", "problem.validation = 0.1")])
def test_a_measure_that_cannot_be_taken_is_refused(override, words):
    assert words in the_error(qdgd("run", write_config(paper()), "--set", override, status=2))


def test_the_summary_and_the_report_show_the_agents_own_beside_their_mean():
    config = classifier(measures=[])
    config["problem"]["minimiser"] = False
    printed = qdgd("run", write_config(config), "-o", "out.h5").stdout
    stored = load("out.h5")["default"]
    [record] = json.loads(qdgd("report", "out.h5", "--json").stdout)
    assert record["measure"] == "test_accuracy"
    for name in ("agent_test_accuracy", "worst_test_accuracy"):
        assert_close(record[name], stored[name][:, -1].mean())
        assert f"{record[name]:.4g}" in printed
    assert f"{record['agent_test_accuracy']:.4g}" in qdgd("report", "out.h5").stdout
