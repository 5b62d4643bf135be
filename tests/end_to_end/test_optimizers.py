"""The local optimizers under each gossip rule, and the schedules of deep learning."""
import numpy as np
import pytest

import numpy_twin as twin
from against_twin import EVERYTHING
from harness import assert_close, paper, qdgd, run, study, the_error, write_config

PROBLEM = {"kind": "logistic", "dimension": 6, "samples": 12, "l2": 0.01}


def config(algorithm, **tables):
    return {"iterations": 10, "network": {"agents": 5}, "problem": PROBLEM, "algorithm": algorithm,
            "schedule": {"kind": "constant", "alpha": 0.05}, "output": EVERYTHING, **tables}


@pytest.mark.parametrize("kind", ["dsgd", "choco", "powergossip", "push_sum"])
@pytest.mark.parametrize("optimizer", ["sgd", "nesterov", "quasi_global", "adam"])
def test_each_optimizer_under_each_rule(optimizer, kind):
    """With exact messages, one vector and epsilon = 1, each rule's gossip is W."""
    found = run(config({"kind": kind, "optimizer": optimizer, "momentum": 0.8, "local_steps": 2}))
    f, W = twin.Costs(found, PROBLEM), twin.mixing_matrix(found, "metropolis")
    x = m = v = np.zeros((5, 6))
    for k in range(10):
        before = x
        for t in (2 * k + 1, 2 * k + 2):
            g = f(x)
            if optimizer == "adam":
                m, v = 0.8 * m + 0.2 * g, 0.999 * v + 0.001 * g**2
                x = x - 0.05 * m / (1 - 0.8**t) / (np.sqrt(v / (1 - 0.999**t)) + 1e-8)
            else:
                m = m if optimizer == "quasi_global" else 0.8 * m + g
                x = x - 0.05 * (m if optimizer == "sgd" else g + 0.8 * m)
        x = W @ x
        if optimizer == "quasi_global":
            m = 0.8 * m + 0.2 * (before - x) / (2 * 0.05)
    assert_close(found["x_final"][0], x)


def test_push_sum_takes_another_kinds_momentum_only_beside_an_optimizer():
    def pushed(**keys):
        return study(config({"kind": "dsgd", **keys}, case=[
            {"name": "push", "algorithm": {"kind": "push_sum"}}]))["push"]["x_final"]
    own = run(config({"kind": "push_sum", "momentum": 0.5}))["x_final"]
    assert np.array_equal(pushed(momentum=0.5), pushed()) and not np.array_equal(own, pushed())
    assert np.array_equal(pushed(momentum=0.5, optimizer="sgd"), own)
    swept = config({}, sweep={"algorithm.kind": ["dsgd", "push_sum"], "algorithm.momentum": [0.9]})
    assert qdgd("run", write_config(swept), "-o", "other.h5").stderr.count("runs without it") == 1


def test_adams_keys_pass_through_a_sweep_and_are_refused_without_it():
    keys = {"kind": "dsgd", "beta2": 0.9}
    assert len(study(config(keys, sweep={"algorithm.optimizer": ["sgd", "adam"]}))) == 2
    assert 'algorithm.optimizer = "adam"' in the_error(
        qdgd("run", write_config(config(keys)), "-o", "other.h5", status=2))


def test_beer_may_start_from_the_exact_gradient():
    found = run(config({"kind": "beer", "first_gradient": "full"}, problem={**PROBLEM, "batch": 2}))
    assert_close(found["states"][0, 1], -0.05 * twin.Costs(found, PROBLEM)(np.zeros((5, 6))))
    assert found["gradient_rows"][0, 1] == 5 * (12 + 2)


R = np.arange(10)


@pytest.mark.parametrize("keys,shares", [
    ({"kind": "steps", "milestones": [7, 3]}, 0.1 ** (1 * (R >= 3) + (R >= 7))),
    ({"kind": "steps", "milestones": 2, "factor": 0.5, "warmup": 4},
     0.5 ** (R >= 2) * np.minimum(1, (R + 1) / 4)),
    ({"kind": "cosine"}, (1 + np.cos(np.pi * R / 10)) / 2),
    ({"kind": "cosine", "warmup": 2, "horizon": 8},
     np.where(R < 2, (R + 1) / 2, (1 + np.cos(np.pi * np.minimum(R - 2, 6) / 6)) / 2))], ids=str)
def test_a_schedule(keys, shares):
    found = run(config({"kind": "dsgd"}, schedule={"alpha": 0.5, **keys}))
    f, W = twin.Costs(found, PROBLEM), twin.mixing_matrix(found, "metropolis")
    x = found["states"][0]
    assert_close(x[1:], [W @ (x[k] - 0.5 * shares[k] * f(x[k])) for k in R])


def test_a_cosine_that_is_extended_says_that_it_has_ended():
    words = "run", write_config(paper(schedule={"kind": "cosine", "alpha": 0.004})), "-o", "out.h5"
    assert "warning" not in qdgd(*words).stderr
    assert qdgd("resume", "out.h5", "--iterations", 90).stderr.count("0 from round 60") == 1
