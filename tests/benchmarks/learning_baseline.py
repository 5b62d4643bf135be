"""CHOCO-SGD with the top 1% on Fashion-MNIST, as a careful user of NumPy would write it.

It runs in float32 on one thread, counts no bits and takes no samples, which flatters it.
Usage: learning_baseline.py WORKLOAD; prints the seconds a round.
"""
import gzip
import sys
import time

import numpy as np

FOLDER = "/usr/share/datasets/fashion-mnist"  # Debian's dataset-fashion-mnist
AGENTS, BATCH, ALPHA, EPSILON, L2 = 16, 32, 0.1, 0.1, 1e-4  # a ring; shuffled rows; top 1%
WORKLOADS = {"softmax": (784, 10), "mlp": (784, 64, 10)}  # the layers' widths


def load(part, dtype="float64"):
    """Pixels over 255, and labels. `part` is "train" or "t10k"."""
    with gzip.open(f"{FOLDER}/{part}-images-idx3-ubyte.gz") as images:
        A = np.frombuffer(images.read(), np.uint8, offset=16).reshape(-1, 784)
    with gzip.open(f"{FOLDER}/{part}-labels-idx1-ubyte.gz") as labels:
        return A.astype(dtype) / 255, np.frombuffer(labels.read(), np.uint8, offset=8)


def layers(x, widths):
    """Views of each row of x. For each layer, a row for each output: its weights, then its bias."""
    start = 0
    for inputs, outputs in zip(widths, widths[1:]):
        layer = x[:, start:start + outputs * (inputs + 1)].reshape(len(x), outputs, inputs + 1)
        yield layer[:, :, :-1], layer[:, None, :, -1]
        start += outputs * (inputs + 1)


def forward(x, widths, A):
    """Each layer's input, and the logits, for rows A of shape (agents, rows, features)."""
    inputs = []
    for depth, (weights, bias) in enumerate(layers(x, widths)):
        inputs.append(np.maximum(A, 0) if depth else A)
        A = inputs[-1] @ weights.transpose(0, 2, 1) + bias
    return inputs, A


def gradient(x, widths, A, y, l2):
    """Of the mean cross-entropy, plus (l2 / 2) |x|^2."""
    inputs, logits = forward(x, widths, A)
    slope = np.exp(logits - logits.max(2, keepdims=True))
    slope /= slope.sum(2, keepdims=True)
    slope -= np.eye(widths[-1], dtype=x.dtype)[y]
    slope /= y.shape[1]
    g = l2 * x
    pairs = list(enumerate(zip(layers(x, widths), layers(g, widths))))
    for depth, ((weights, _), (g_weights, g_bias)) in reversed(pairs):
        g_weights += slope.transpose(0, 2, 1) @ inputs[depth]
        g_bias += slope.sum(1, keepdims=True)
        if depth:
            slope = (slope @ weights) * (inputs[depth] > 0)
    return g


def train(name, rounds):
    """Seconds a round."""
    widths, rng = WORKLOADS[name], np.random.default_rng(0)
    A, y = load("train", "float32")
    shares = rng.permutation(len(y)).reshape(AGENTS, -1)
    size = sum(outputs * (inputs + 1) for inputs, outputs in zip(widths, widths[1:]))
    x = np.zeros((AGENTS, size), A.dtype)
    for weights, _ in layers(x, widths) if len(widths) > 2 else ():
        weights[:] = rng.standard_normal(weights.shape[1:]) * (2 / weights.shape[2]) ** 0.5
    public, agent, eye = np.zeros_like(x), np.arange(AGENTS)[:, None], np.eye(AGENTS, dtype=A.dtype)
    gossip = EPSILON * ((eye + np.roll(eye, 1, 0) + np.roll(eye, -1, 0)) / 3 - eye)
    start = time.perf_counter()
    for _ in range(rounds):
        rows = shares[agent, rng.integers(shares.shape[1], size=(AGENTS, BATCH))]
        x -= ALPHA * gradient(x, widths, A[rows], y[rows], L2)
        top = np.argpartition(np.abs(x - public), -(size // 100), axis=1)[:, -(size // 100):]
        public[agent, top] = x[agent, top]
        x += gossip @ public
    return (time.perf_counter() - start) / rounds


if __name__ == "__main__":
    print(train(sys.argv[1], 1000 if sys.argv[1] == "softmax" else 200))
