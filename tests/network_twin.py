"""Unreliable networks in plain NumPy: replays a run from its stored events.

A rule is a generator of x(1), x(2), ..., as in numpy_twin, and gets an iterator of Rounds.
"""
import numpy as np

import numpy_twin as twin


class Round:
    """What a round's links do. Matrices are [receiver, sender]."""

    def __init__(self, number, W, awake, arrival, up, held):
        self.number, self.W, self.awake, self.held = number, W, awake[:, None] != 0, held
        self.sent, self.heard, self.up = arrival != -2, arrival == number, up
        self.links = W - np.diag(np.diag(W))
        self.arrival = arrival

    def keep(self, new, old):
        return np.where(self.awake, new, old)

    def mix(self, message, z, own=None, increments=False, splits=False):
        own = z if own is None else own
        if self.held is None:
            present, values = self.heard, np.broadcast_to(z, (len(z), *z.shape))
        else:
            present, values = self.held.newest(message, self.number, z)
        down = ~self.up if splits else np.zeros_like(present)
        used = self.links * (present & ~down)
        kept = (self.links * ~present * ~down).sum(1) + (self.links * down).sum(0)
        weight = np.diag(self.W) + (0 if increments else kept)
        return weight[:, None] * own + np.einsum("ij,ijk->ik", used, values)


class Held:
    def __init__(self, arrivals):
        self.arrivals, self.sent = arrivals, {}

    def newest(self, message, now, z):
        history = self.sent.setdefault(message, np.zeros((len(self.arrivals), *z.shape)))
        history[now] = z
        arrived = (self.arrivals >= 0) & (self.arrivals <= now)
        rounds = np.where(arrived, np.arange(len(arrived))[:, None, None], -1).max(0)
        return rounds >= 0, history[rounds, np.arange(len(z))]


def rounds_of(run, matrices, hold=False, replicate=0):
    """`matrices` are taken in turn."""
    stored, awake = run["events/arrival"][replicate], run["events/awake"][replicate]
    arrivals = np.full((len(stored), *matrices[0].shape), -2)
    arrivals[:, run["events/to"], run["events/from"]] = stored
    held = Held(arrivals) if hold else None
    for number, arrival in enumerate(arrivals):
        # The events show a link to be down only if its sender was awake.
        up = (arrival != -2) | (awake[number] == 0)
        yield Round(number, matrices[number % len(matrices)], awake[number], arrival, up, held)


def qdgd(x, rounds, gradient, Q, steps):
    for r, (a, e) in zip(rounds, steps):
        x = r.keep((1 - e) * x + e * r.mix(0, Q(x, r.number), x) - a * e * gradient(x), x)
        yield x


def dgd(x, rounds, gradient, Q, steps):
    v, x = x, Q(x, 0)
    for r, (a, _) in zip(rounds, steps):
        v = r.keep(r.mix(0, x) - a * gradient(x), v)
        x = Q(v, r.number + 1)
        yield x


def dsgd(x, rounds, gradient, Q, steps, **local):
    m = 0 * x
    for r, (a, e) in zip(rounds, steps):
        v, moved = twin.descend(x, m, gradient, a, **local)
        z = Q(v, r.number)
        x, m = r.keep(v + e * (r.mix(0, z) - z), x), r.keep(moved, m)
        yield x


def choco(x, rounds, gradient, Q, steps):
    h = mixed = 0 * x
    for r, (a, e) in zip(rounds, steps):
        v = x - a * gradient(x)
        q = Q(v - h, r.number)
        h, mixed = r.keep(h + q, h), r.keep(mixed + r.mix(0, q, increments=True), mixed)
        x = r.keep(v + e * (mixed - h), x)
        yield x


def lead(x, rounds, gradient, Q, steps, memory=0.5):
    d = h = mixed_h = 0 * x
    for r, (a, e) in zip(rounds, steps):
        v = x - a * gradient(x)
        q = Q(v - a * d - h, r.number)
        mixed_q = r.mix(0, q, increments=True)
        d = r.keep(d + e / (2 * a) * (h + q - mixed_h - mixed_q), d)
        h, mixed_h = r.keep(h + memory * q, h), r.keep(mixed_h + memory * mixed_q, mixed_h)
        x = r.keep(v - a * d, x)
        yield x


def accelerated_lead(x, rounds, gradient, Q, steps, coupling=1, memory=0.5):
    u, d, h, mixed_h = x, 0 * x, 0 * x, 0 * x
    for r, (a, e) in zip(rounds, steps):
        at = (1 - coupling) * u + coupling * x
        v = x - a / coupling * (gradient(at) + d)
        q = Q(v - h, r.number)
        mixed_q = r.mix(0, q, increments=True)
        pull = e / 2 * (h + q - mixed_h - mixed_q)
        d = r.keep(d + coupling / a * pull, d)
        h, mixed_h = r.keep(h + memory * q, h), r.keep(mixed_h + memory * mixed_q, mixed_h)
        u = r.keep(at + 2 * coupling / (2 - coupling) * (v - pull - x), u)
        x = r.keep(v - pull, x)
        yield x


def beer(x, rounds, gradient, Q, steps):
    g = t = gradient(x)
    h = p = pull_h = pull_p = 0 * x
    for r, (a, e) in zip(rounds, steps):
        x = r.keep(x + e * pull_h - a * t, x)
        g, old = gradient(x), g
        t = r.keep(t + e * pull_p + g - old, t)
        q, w = Q(x - h, r.number), Q(t - p, r.number, 1)
        h, pull_h = r.keep(h + q, h), r.keep(pull_h + r.mix(0, q, increments=True) - q, pull_h)
        p, pull_p = r.keep(p + w, p), r.keep(pull_p + r.mix(1, w, increments=True) - w, pull_p)
        yield x


def extra(x, rounds, gradient, Q, steps):
    c = 0 * x
    for r, (a, _) in zip(rounds, steps):
        z = Q(x, r.number)
        pull = r.mix(0, z) - z
        x, c = r.keep(x + pull - a * gradient(x) + c, x), r.keep(c + pull / 2, c)
        yield x


def diging(x, rounds, gradient, Q, steps):
    g = t = gradient(x)
    for r, (a, _) in zip(rounds, steps):
        x = r.keep(r.mix(0, Q(x, r.number)) - a * t, x)
        t = r.keep(r.mix(1, Q(t, r.number, 1)) + gradient(x) - g, t)
        g = gradient(x)
        yield x


def push(x, rounds, gradient, Q, steps, tracks):
    u, y = x, np.ones((len(x), 1))
    g = t = gradient(x)
    for r, (a, _) in zip(rounds, steps):
        v = u - a * (t if tracks else g)
        z = Q(v, r.number)
        u = r.keep(v + r.mix(0, z, splits=True) - z, u)
        y = r.keep(r.mix("y", y, splits=True), y)
        x = u / y
        g, old = gradient(x), g
        if tracks:
            w = Q(t, r.number, 1)
            t = r.keep(t + r.mix(1, w, splits=True) - w + g - old, t)
        yield x


def push_sum(*arguments):
    return push(*arguments, tracks=False)


def push_diging(*arguments):
    return push(*arguments, tracks=True)


def admm(x, rounds, gradient, Q, steps, penalty, local_steps, adjacency):
    """z[i, j] is agent i's state for its link to j, and c[i, j] the sum of its messages to j."""
    z = c = np.zeros((len(x), *x.shape))
    degree = adjacency.sum(1, keepdims=True)
    for r, (a, e) in zip(rounds, steps):
        for _ in range(local_steps):
            x = r.keep(x - a * (gradient(x) + penalty * degree * x - z.sum(1)), x)
        c = c + r.heard.T[:, :, None] * Q(2 * penalty * x[:, None] - z - c, r)
        z = z + e * r.heard[:, :, None] * (c.swapaxes(0, 1) - z)
        yield x


class LinkQuantizer:
    """A message for each ordered pair of agents. `bits[round]` is [sender, receiver]."""

    def __init__(self, keys):
        self.inner, self.bits = twin.Quantizer(keys, purpose=13), {}

    def __call__(self, v, r):
        agents, width = len(v), len(v) | 1
        rows, through = np.zeros((agents, width, v.shape[2])), np.zeros((agents, width), bool)
        rows[:, :agents], through[:, :agents] = v, r.heard.T
        before = self.inner.last.get(0, 0)
        z = self.inner(rows.reshape(agents * width, -1), r.number)
        if 0 in self.inner.last:
            self.inner.last[0] = np.where(through.reshape(-1, 1), self.inner.last[0], before)
        self.bits[r.number] = self.inner.bits[r.number].reshape(agents, width)[:, :agents]
        return z.reshape(rows.shape)[:, :agents]


RULES = {rule.__name__: rule for rule in (qdgd, dgd, dsgd, choco, lead, beer, diging, extra,
                                          push_sum, push_diging, admm, accelerated_lead)}
