"""Compression by layer and PowerGossip, against NumPy and by their bits."""
import numpy as np
import pytest

import numpy_twin as twin
from against_twin import EVERYTHING
from harness import assert_close, qdgd, run, study, the_error, write_config

PROBLEM = {"kind": "mlp", "hidden": [12], "dimension": 24, "samples": 20, "classes": 4}
SHAPES = [(12, 25), (4, 13)]
LINKS = 10  # directed, of a ring of 5


def net(algorithm, quantizer=None, alpha=0.1, **tables):
    return {"iterations": 8, "network": {"agents": 5}, "problem": PROBLEM, "algorithm": algorithm,
            "quantizer": quantizer or {}, "output": EVERYTHING,
            "schedule": {"kind": "constant", "alpha": alpha, "epsilon": 0.4}, **tables}


def top(k):
    def keep(v):
        return np.where(np.abs(v) >= np.sort(np.abs(v))[:, [-k]], v, 0)
    return keep


def signs(v):
    return np.abs(v).mean(1, keepdims=True) * np.where(v < 0, -1.0, 1.0)


@pytest.mark.parametrize("keys,layers,bits", [
    ({"kind": "top_k", "fraction": 0.03}, [top(9), top(1)], 9 * (64 + 9) + 64 + 6),
    ({"kind": "top_k", "k": 60}, [top(60), top(52)], 60 * (64 + 9) + 52 * (64 + 6)),
    ({"kind": "sign"}, [signs, signs], 352 + 2 * 64)], ids=["fraction", "k", "sign"])
def test_each_tensor_is_quantized_by_itself(keys, layers, bits):
    found = run(net({"kind": "choco"}, {**keys, "per_layer": True}))
    f, W = twin.Costs(found, PROBLEM), twin.mixing_matrix(found, "metropolis")
    x = found["states"][0, 0]
    h = np.zeros_like(x)
    for _ in range(8):
        x = x - 0.1 * f(x)
        h = h + np.hstack([Q(part) for Q, part in zip(layers, np.hsplit(x - h, [300]))])
        x = x + 0.4 * (W @ h - h)
    assert_close(found["x_final"][0], x)
    assert found["link_bits"][0, -1] == 8 * LINKS * bits


@pytest.mark.parametrize("fraction,k", [(0.29, 29), (1e-9, 1), (1, 100)])
def test_a_fraction_is_a_k_and_overrides_one(fraction, k):
    config = net({"kind": "choco"}, {"kind": "top_k", "k": k}, problem={"dimension": 100},
                 alpha=0.001)
    assert np.array_equal(run(config, "--set", f"quantizer.fraction={fraction}")["link_bits"],
                          run(config)["link_bits"])


def test_k_beside_a_fraction_is_refused():
    config = write_config(net({"kind": "choco"}, {"kind": "rand_k", "k": 3, "fraction": 0.1}))
    assert "keep one" in the_error(qdgd("run", config, "-o", "out.h5", status=2))


def test_layers_of_one_size_draw_apart():
    found = run(net({"kind": "dsgd", "start": "normal"},
                    {"kind": "rand_k", "k": 5, "per_layer": True}, alpha=0, iterations=1,
                    problem={**PROBLEM, "hidden": [24, 24]}))
    moved = (found["states"][0, 1, 0] != found["states"][0, 0, 0])[:1200].reshape(2, 600)
    assert moved[0].any() and not np.array_equal(*moved)


def matrices(x):
    return [part.reshape(len(x), *shape) for part, shape in zip(np.hsplit(x, [300]), SHAPES)]


@pytest.mark.parametrize("rank", [1, 3, 6])
def test_powergossip_is_the_power_method_on_each_link(rank):
    found = run(net({"kind": "powergossip", "rank": rank, "start": "normal"},
                    network={"agents": 2, "topology": "path"}))
    f, states = twin.Costs(found, PROBLEM), found["states"][0]
    bases = [None, None]
    for k in range(8):
        half = states[k] - 0.1 * f(states[k])
        for t, (before, after) in enumerate(zip(matrices(half), matrices(states[k + 1]))):
            gap, pull = before[1] - before[0], (after[0] - before[0]) / (0.4 * 0.5)
            gap, pull = (gap.T, pull.T) if k % 2 else (gap, pull)
            if k == 0:  # the first basis is random, and is read off the step
                bases[t] = np.linalg.svd(pull)[0][:, :rank]
            assert_close(pull, bases[t] @ bases[t].T @ gap, 1e-9)
            assert_close(after.sum(0), before.sum(0))
            bases[t] = np.linalg.qr(gap.T @ bases[t])[0]
    by_side = [sum(min(rank, *shape) * shape[side] for shape in SHAPES) for side in (1, 0)]
    assert np.diff(found["link_bits"][0]).tolist() == [2 * 64 * size for size in by_side] * 4


def test_powergossip_sends_a_plain_vector_whole_as_dsgd_does():
    power, plain = study(net({}, problem={"dimension": 7}, alpha=0.01,
                             sweep={"algorithm.kind": ["powergossip", "dsgd"]})).values()
    assert_close(power["states"], plain["states"])
    assert np.array_equal(power["link_bits"], plain["link_bits"])


@pytest.mark.parametrize("tables", [
    {}, {"faults": {"loss": 0.3, "awake": 0.8, "delay": 1}},
    {"network": {"agents": 6, "sequence": "matchings"}},
    {"quantizer": {"kind": "dither", "codec": "entropy"}}], ids=str)
def test_powergossip_keeps_the_mean_and_reaches_it(tables):
    found = run(net({"kind": "powergossip", "start": "normal"}, alpha=0, iterations=6000,
                    output={"every": 6000, "states": "all"}, **tables))
    first, last = found["states"][0]
    assert_close(last.mean(0), first.mean(0))
    assert last.std(0).max() < (0.5 if "quantizer" in tables else 1e-3) * first.std(0).max()
