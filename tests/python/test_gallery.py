"""Each method of docs/example/gallery.py has the property that defines it, and its true bits."""
import inspect
import runpy

import networkx as nx
import numpy as np
import pytest

import qdgd
from harness import ROOT, assert_close

GALLERY = runpy.run_path(str(ROOT / "docs/example/gallery.py"))
pytestmark = pytest.mark.filterwarnings("error", "ignore:run '")
RNG = np.random.default_rng(0)
VALUES = RNG.normal(size=(9, 3))
ARCS = nx.DiGraph([*nx.cycle_graph(9, nx.DiGraph).edges, (0, 4), (0, 6), (2, 7), (5, 1)])


def run(algorithm, network, rounds, alpha=0, problem=None, **tables):
    return qdgd.run({"iterations": rounds, "network": network, "algorithm": algorithm,
                     "problem": problem or {"kind": "consensus", "data": VALUES},
                     "schedule": {"kind": "constant", "alpha": alpha}, **tables})["default"]


def test_no_class_is_over_30_lines():
    source = (ROOT / "docs/example/gallery.py").read_text()
    classes = source.strip().split("\n\n\n")[1:]
    assert len(classes) == sum(map(inspect.isclass, GALLERY.values())) == 6
    assert max(len(text.splitlines()) for text in classes) <= 30


def test_relay_sgd_averages_all_models_alike_each_delayed_by_its_distance():
    tree = nx.Graph([(0, 1), (1, 2), (1, 3), (3, 4), (4, 5), (4, 6), (0, 7), (7, 8)])
    found = run({"kind": "relay_sgd"}, {"graph": tree}, 12, 0.1, output={"states": "all"})
    states = found["states"][0]
    stepped = states - 0.1 * (states - VALUES)
    for i, hops in nx.shortest_path_length(tree):
        for t in range(12):
            ages = {j: max(far - 1, 0) for j, far in hops.items()}
            relayed = [stepped[t - age, j] for j, age in ages.items() if age <= t]
            assert_close(states[t + 1, i], np.mean(relayed, axis=0))
    assert found["link_bits"][0, -1] == 12 * 16 * (3 * 64 + 32)


def test_chebyshev_gossip_is_its_polynomial():
    mixing = (np.eye(9) + nx.to_numpy_array(nx.cycle_graph(9))) / 3
    eigenvalues, vectors = np.linalg.eigh(mixing)
    beta, polynomial = eigenvalues[-2], np.polynomial.Chebyshev.basis(6)
    found = run({"kind": "chebyshev_sgd", "exchanges": 6, "beta": beta}, {"agents": 9}, 1)
    factors = polynomial(eigenvalues / beta) / polynomial(1 / beta)
    assert_close(found["x_final"][0], (vectors * factors) @ vectors.T @ VALUES)
    assert found["link_bits"][0, -1] == 6 * 18 * 3 * 64
    assert np.abs(factors[:-1]).max() < beta**6 / 5


def test_svrg_converges_at_a_constant_step_on_single_rows():
    problem = {"dimension": 3, "samples": 20, "l2": 0.1, "batch": 1}
    found = run({"kind": "tracking_svrg"}, {"agents": 9}, 2000, 0.01, problem)
    plain = run({"kind": "diging"}, {"agents": 9}, 2000, 0.01, problem)
    assert found["error"][0, -1] < 1e-10 < 1e-3 < plain["error"][0, -1]
    assert found["gradient_rows"][0, -1] == 9 * (2 * 2000 + 20 * (1 + 2000 // 20))


def test_push_pull_reaches_the_minimiser_on_an_unbalanced_graph():
    found = run({"kind": "push_pull"}, {"graph": ARCS}, 1500, 0.02, {"dimension": 3})
    assert found["error"][0, -1] < 1e-10
    assert found["link_bits"][0, -1] == 1500 * 13 * 2 * 3 * 64
    assert found["broadcast_bits"][0, -1] == 1500 * 9 * 2 * 3 * 64


@pytest.mark.parametrize("faults", [{"loss": 0.3}, {"loss": 0.3, "on_loss": "drop"},
                                    {"delay": 3, "awake": 0.8, "on_loss": "hold"}])
def test_running_sums_find_the_mean_in_spite_of_losses(faults):
    found = run({"kind": "running_sum_push"}, {"graph": ARCS}, 1000, faults=faults)
    assert found["error"][0, -1] < 1e-9
    with pytest.warns(UserWarning, match="will not settle"):
        assert run({"kind": "push_sum"}, {"graph": ARCS}, 100, faults=faults)["error"][0, -1] > 1e-3


def test_fedavg_averages_local_steps_and_sends_one_model_each_way():
    scales = RNG.uniform(0.5, 2, size=(9, 1))
    problem = {"kind": "quadratic", "data": (np.concatenate(scales[:, None] * np.eye(3)),
                                             VALUES.ravel())}
    found = run({"kind": "fedavg", "local_steps": 3}, {"agents": 9, "topology": "star"}, 5, 0.1,
                problem)
    x = np.zeros(3)
    for _ in range(5):
        for _ in range(3):
            x = x - 0.1 * (scales * x - VALUES)
        x = x.mean(0)
    assert_close(found["x_final"][0], np.tile(x, (9, 1)))
    assert found["link_bits"][0, -1] == 5 * 2 * 8 * 3 * 64
    assert found["broadcast_bits"][0, -1] == 5 * 9 * 3 * 64
