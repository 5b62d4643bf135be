"""The mathematics in plain NumPy, sharing no code with the program.

States are (agents, dimension) arrays. A rule is a generator of x(1), x(2), ..., and gets
Q(vectors, round, message).
"""
from itertools import islice

import numpy as np

from numpy_classifiers import Classifier


def mixing_matrix(run, rule):
    adjacency = np.zeros((run["agents"],) * 2)
    adjacency[tuple(run["instance/edges"].T)] = 1
    adjacency += adjacency.T
    degree = adjacency.sum(1)
    larger = np.maximum.outer(degree, degree)
    W = adjacency / {"local_degree": larger, "metropolis": 1 + larger,
                     "lazy_metropolis": 2 * larger,
                     "max_degree": 1 + degree.max()}[rule]
    return W + np.diag(1 - W.sum(1))


class Costs:
    def __init__(self, run, problem):
        cuts = run["instance/offsets"][1:-1]
        self.blocks = list(zip(np.split(run["instance/A"], cuts),
                               np.split(run["instance/y"], cuts)))
        self.kind, self.l2 = problem.get("kind", "least_squares"), problem.get("l2", 0)
        mean = problem.get("reduction", "mean") == "mean"
        self.rho = len(self.blocks) / len(run["instance/y"]) if mean else 1
        self.nonconvex_l2 = problem.get("nonconvex_l2", 0)
        if self.kind in ("softmax", "mlp"):
            self.model = Classifier(run["instance/A"].shape[1], int(run["instance/y"].max()) + 1,
                                    problem.get("hidden", ()), problem.get("activation", "relu"))

    def local(self, A, y, x):
        if self.kind in ("softmax", "mlp"):
            return [self.rho * part for part in self.model(A, y, x)]
        if self.kind == "consensus":
            return np.sum((x - A[0]) ** 2) / 2, x - A[0]
        if self.kind == "quadratic":
            return x @ A @ x / 2 - y @ x, A @ x - y
        if self.kind == "logistic":
            return (self.rho * np.logaddexp(0, -y * (A @ x)).sum(),
                    -self.rho * A.T @ (y / (1 + np.exp(y * (A @ x)))))
        return self.rho * np.sum((A @ x - y) ** 2), 2 * self.rho * A.T @ (A @ x - y)

    def value(self, x):
        penalty = self.l2 / 2 * x @ x + self.nonconvex_l2 * np.sum(x**2 / (1 + x**2))
        return np.mean([self.local(A, y, x)[0] for A, y in self.blocks]) + penalty

    def __call__(self, x):
        penalty = self.l2 * x + 2 * self.nonconvex_l2 * x / (1 + x**2) ** 2
        return np.array([self.local(A, y, v)[1] for (A, y), v in zip(self.blocks, x)]) + penalty

    def mean_gradient(self, x):
        return self(np.tile(x, (len(self.blocks), 1))).mean(0)

    def hessians(self):
        """Of quadratic costs."""
        n = self.blocks[0][0].shape[1]
        zero = np.zeros((len(self.blocks), n))
        return np.stack([self(zero + unit) - self(zero) for unit in np.eye(n)], axis=2)


def philox_uniforms(seed, stream, round_, shape):
    """Philox4x32-10 of the counters (block, agent, round, stream)."""
    agent, block = np.mgrid[:shape[0], :(shape[1] + 3) // 4].astype(np.uint64)
    c = [block, agent, np.full_like(block, round_), np.full_like(block, stream)]
    low, shift = np.uint64(0xffffffff), np.uint64(32)
    for turn in range(10):
        p0, p1 = c[0] * np.uint64(0xD2511F53), c[2] * np.uint64(0xCD9E8D57)
        k0 = np.uint64((seed + turn * 0x9E3779B9) % 2**32)
        k1 = np.uint64(((seed >> 32) + turn * 0xBB67AE85) % 2**32)
        c = [p1 >> shift ^ c[1] ^ k0, p1 & low, p0 >> shift ^ c[3] ^ k1, p0 & low]
    return np.stack(c, axis=2).reshape(shape[0], -1)[:, :shape[1]] / 2**32


class Quantizer:
    """Also keeps the length of every message, by round."""

    def __init__(self, keys, seed=1, purpose=0):
        self.keys, self.seed, self.last, self.bits = keys, seed, {}, {}
        self.purpose = purpose

    def code(self, levels, message, largest):
        codec = self.keys["codec"]
        sent = levels - self.last.get(message, 0) if codec == "delta" else levels
        self.last[message] = levels
        folded = np.where(sent >= 0, 2 * sent, -2 * sent - 1)
        if codec == "fixed":
            header = (2 * largest).bit_length().bit_length()
            return header + sent.shape[1] * np.ceil(np.log2(folded.max(1) + 1))
        return (2 * np.floor(np.log2(folded + 1)) + 1).sum(1)

    def __call__(self, x, round_, message=0):
        kind, n = self.keys["kind"], x.shape[1]
        u = philox_uniforms(self.seed, self.purpose << 24 | message << 20, round_, x.shape)
        if kind == "grid":
            levels = np.floor(x / self.keys["step"] + u)
            z, bits = self.keys["step"] * levels, self.code(levels, message, 2**50)
        elif kind == "qsgd":
            s = self.keys["levels"]
            exact = np.linalg.norm(x, np.inf if self.keys.get("norm") == "max" else 2, 1, True)
            single = exact.astype(np.float32)
            norm = np.where(single < exact, np.nextafter(single, np.float32("inf")), single)
            norm = norm.astype(float)
            levels = np.sign(x) * np.floor(s * abs(x) / np.where(norm > 0, norm, 1) + u)
            shrink = 1 + min(n / s**2, n**0.5 / s) if self.keys.get("contractive") else 1
            z, bits = norm * levels / s / shrink, 32 + self.code(levels, message, s)
        elif kind == "dither":
            coarseness = self.keys.get("coarseness", 1.4)
            size = coarseness * np.sqrt(np.mean(x**2, 1, keepdims=True))
            step = 2 ** np.round(np.log2(np.where(size > 0, size, 1)))
            levels = np.floor(x / step + u)
            shrink = 1 + coarseness**2 / 6 if self.keys.get("contractive") else 1
            z = (size > 0) * step * (levels - u + 0.5) / shrink
            bits = 11 + self.code(levels, message, int(np.ceil((2 * n)**0.5 / coarseness)) + 1)
        elif kind == "top_k":
            rank = np.argsort(np.argsort(-abs(x), axis=1, kind="stable"), axis=1)
            z = np.where(rank < self.keys["k"], x, 0)
            k, value_bits = self.keys["k"], 64 * self.keys["k"]
            if "levels" in self.keys:
                coarse = Quantizer({**self.keys, "kind": "qsgd", "norm": "max"}, self.seed)
                coarse.last = self.last
                z[rank < k] = coarse(x[rank < k].reshape(-1, k), round_, message).ravel()
                value_bits = coarse.bits[round_]
            bits = k * np.ceil(np.log2(n)) + value_bits
        elif kind == "sign":
            z, bits = np.where(x < 0, -1, 1) * abs(x).mean(1, keepdims=True), 64 + n
        else:
            z, bits = (x, 64 * n) if kind == "none" else (x.astype(np.float32).astype(float),
                                                          32 * n)
        self.bits[round_] = self.bits.get(round_, np.zeros(len(x))) + bits
        return z


def project(x, radius):
    return x * np.minimum(1, radius / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300))


def qdgd(x, W, gradient, Q, steps, own_state="exact", radius=np.inf):
    for k, (a, e) in enumerate(steps):
        z = Q(x, k)
        mixed = W @ z + (np.diag(W)[:, None] * (x - z) if own_state == "exact" else 0)
        x = project((1 - e) * x + e * mixed - a * e * gradient(x), radius)
        yield x


def dgd(x, W, gradient, Q, steps, radius=np.inf):
    x = Q(x, 0)
    for k, (a, _) in enumerate(steps):
        x = Q(project(W @ x - a * gradient(x), radius), k + 1)
        yield x


def descend(x, m, gradient, alpha, local_steps=1, momentum=0):
    for _ in range(local_steps):
        m = momentum * m + gradient(x)
        x = x - alpha * m
    return x, m


def dsgd(x, W, gradient, Q, steps, **local):
    m = 0
    for k, (a, e) in enumerate(steps):
        x, m = descend(x, m, gradient, a, **local)
        z = Q(x, k)
        x = x + e * (W @ z - z)
        yield x


def choco(x, W, gradient, Q, steps, **local):
    h = m = 0 * x
    for k, (a, e) in enumerate(steps):
        x, m = descend(x, m, gradient, a, **local)
        h = h + Q(x - h, k)
        x = x + e * (W @ h - h)
        yield x


def lead(x, W, gradient, Q, steps, memory=0.5):
    d = h = 0 * x
    for k, (a, e) in enumerate(steps):
        v = x - a * gradient(x)
        q = Q(v - a * d - h, k)
        d = d + e / (2 * a) * (h + q - W @ (h + q))
        x, h = v - a * d, h + memory * q
        yield x


def accelerated_lead(x, W, gradient, Q, steps, coupling=1, period=1, memory=0.5):
    u, d, h = x, 0 * x, 0 * x
    for k, (a, e) in enumerate(steps):
        u = (1 - coupling) * u + coupling * x
        v = x - a / coupling * (gradient(u) + d)
        if (k + 1) % period == 0:
            q = Q(v - h, k)
            r = e / 2 * (h + q - W @ (h + q))
            v, d, h = v - r, d + coupling / (a * period) * r, h + memory * q
        x, u = v, u + 2 * coupling / (2 - coupling) * (v - x)
        yield x


def beer(x, W, gradient, Q, steps, averaging=1):
    g = t = gradient(x)
    h = p = 0 * x
    for k, (a, e) in enumerate(steps):
        x = x + e * (W @ h - h) - a * t
        g, old = (1 - averaging) * g + averaging * gradient(x), g
        t = t + e * (W @ p - p) + g - old
        h, p = h + Q(x - h, k), p + Q(t - p, k, 1)
        yield x


def diging(x, W, gradient, Q, steps, conserve=False):
    def mix(v, z):
        return v + W @ z - z if conserve else W @ z

    g = t = gradient(x)
    for k, (a, _) in enumerate(steps):
        x = mix(x, Q(x, k)) - a * t
        g, old = gradient(x), g
        t = mix(t, Q(t, k, 1)) + g - old
        yield x


def extra(x, W, gradient, Q, steps):
    c = 0 * x
    for k, (a, _) in enumerate(steps):
        z = Q(x, k)
        x, c = x + (W @ z - z) - a * gradient(x) + c, c + (W @ z - z) / 2
        yield x


RULES = {rule.__name__: rule for rule in (qdgd, dgd, dsgd, choco, lead, beer, diging, extra,
                                          accelerated_lead)}


def trajectory(states, rounds):
    return np.array(list(islice(states, rounds)))
