"""QDGD on the grid quantizer, as a careful user of NumPy and SciPy would write it.

It runs on one thread, counts no bits and gathers no statistics, which flatters it.
Usage: baseline.py WORKLOAD; prints the seconds a round.
"""
import sys
import time

import numpy as np
import scipy.sparse

# The topology, the agents, the dimension and the rounds timed. An agent has five samples.
WORKLOADS = {
    "paper": ("erdos_renyi", 20, 10, 50_000),
    "many": ("torus", 10_000, 10, 300),
    "million": ("torus", 1_000_000, 10, 5),
    "wide": ("ring", 64, 2_000, 500),
}


def edges(topology, agents, rng):
    i = np.arange(agents)
    if topology == "erdos_renyi":
        return np.nonzero(np.triu(rng.random((agents, agents)) < 0.4, 1))
    if topology == "ring":
        return i, (i + 1) % agents
    side = round(agents**0.5)
    return np.r_[i, i], np.r_[i // side * side + (i + 1) % side, (i + side) % agents]


def seconds_per_round(name):
    topology, agents, dimension, rounds = WORKLOADS[name]
    rng = np.random.default_rng(0)
    a, b = edges(topology, agents, rng)
    degree = np.bincount(np.r_[a, b], minlength=agents)
    alpha, epsilon, step = 0.1 / dimension, 0.5, 0.01
    weight = epsilon / (1 + np.maximum(degree[a], degree[b]))
    mix = scipy.sparse.csr_matrix((np.r_[weight, weight], (np.r_[a, b], np.r_[b, a])),
                                  (agents, agents))
    keep = 1 - np.asarray(mix.sum(1))
    mix = mix.toarray() if agents <= 32 else mix
    A, y = rng.standard_normal((agents, 5, dimension)), rng.standard_normal((agents, 5, 1))
    x = np.zeros((agents, dimension))
    start = time.perf_counter()
    for _ in range(rounds):
        z = np.floor(x * (1 / step) + rng.random(x.shape)) * step
        residual = A @ x[:, :, None] - y
        x = keep * x + mix @ z - (2 * alpha * epsilon) * (residual.transpose(0, 2, 1) @ A)[:, 0]
    return (time.perf_counter() - start) / rounds


if __name__ == "__main__":
    print(seconds_per_round(sys.argv[1]))
