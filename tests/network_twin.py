"""Unreliable networks in plain NumPy: replays a run from its stored events.

A rule is a generator of x(1), x(2), ..., as in numpy_twin, and gets an iterator of Rounds.
"""
import numpy as np

import numpy_twin as twin


def clipped(weights, own, values, clip):
    differences = values - own[:, None]
    differences /= np.maximum(1, np.linalg.norm(differences, axis=2, keepdims=True) / clip)
    return own + np.einsum("ij,ijk->ik", weights, differences)


def trimmed(weights, own, values, trim):
    heard = [np.sort(row[weight != 0], 0) for row, weight in zip(values, weights)]
    kept = [row[trim:max(trim, len(row) - trim)] for row in heard]
    return np.array([(z + others.sum(0)) / (1 + len(others)) for z, others in zip(own, kept)])


class Round:
    """What a round's links do. Matrices are [receiver, sender]."""

    def __init__(self, number, W, awake, present, arrival, down, held, robust):
        self.number, self.W, self.awake, self.held = number, W, awake[:, None] != 0, held
        self.sent, self.heard, self.down = arrival != -2, arrival == number, down
        self.links = W - np.diag(np.diag(W))
        self.arrival, self.present, self.robust = arrival, present != 0, robust
        self.forged = {}  # by message, what the neighbours get in place of z

    def keep(self, new, old):
        return np.where(self.awake, new, old)

    def mix(self, message, z, own=None, increments=False, splits=False):
        own = z if own is None else own
        z = self.forged.get(message, z)
        if self.held is None:
            present, values = self.heard, np.broadcast_to(z, (len(z), *z.shape))
        else:
            present, values = self.held.newest(message, self.number, z)
            present &= self.present
        down = self.down if splits else np.zeros_like(present)
        used = self.links * (present & ~down)
        if self.robust:
            return self.robust(used, own, values)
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


def by_pair(run, name, blank, replicate=0):
    """An event of the links, as [round, receiver, sender]."""
    table = np.full((run["events/awake"].shape[1], run["agents"], run["agents"]), blank)
    if name in run:
        table[:, run["events/to"], run["events/from"]] = run[name][replicate]
    return table


def rounds_of(run, matrices, hold=False, replicate=0, robust=None):
    """`matrices` are those of the turns. `robust` takes the place of linear mixing."""
    awake = run["events/awake"][replicate]
    present = run["events/present"][replicate] if "events/present" in run else 1 + 0 * awake
    arrivals = by_pair(run, "events/arrival", -2, replicate)
    down = by_pair(run, "events/down", 0, replicate) == 1
    held = Held(arrivals) if hold else None
    for k, arrival in enumerate(arrivals):
        W = matrices[run["events/turn"][replicate, k] if "events/turn" in run else 0]
        yield Round(k, W, awake[k], present[k], arrival, down[k], held, robust)


class Attacked:
    """A quantizer Q under attack. It returns the honest z, and gives the round what is sent."""

    def __init__(self, keys, rounds, factors, noise):
        """Agent i sends factors[i] v + noise[round, message, i]."""
        self.honest, self.sent = twin.Quantizer(keys), twin.Quantizer(keys)
        self.rounds, self.factors, self.noise, self.bits = rounds, factors, noise, self.sent.bits

    def __call__(self, v, number, message=0):
        if number < len(self.rounds):
            forged = self.factors[:, None] * v + self.noise[number, message]
            self.rounds[number].forged[message] = self.sent(forged, number, message)
        return self.honest(v, number, message)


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
    z = c = got = np.zeros((len(x), *x.shape))
    degree = adjacency.sum(1, keepdims=True)
    for r, (a, e) in zip(rounds, steps):
        for _ in range(local_steps):
            x = r.keep(x - a * (gradient(x) + penalty * degree * x - z.sum(1)), x)
        q = Q(2 * penalty * x[:, None] - z - c, r)
        c = c + r.heard.T[:, :, None] * q
        got = got + r.heard.T[:, :, None] * r.forged.get(0, q)
        z = z + e * r.heard[:, :, None] * (got.swapaxes(0, 1) - z)
        yield x


def powergossip(x, rounds, gradient, Q, steps):
    """On a plain vector, which is sent whole, as message 0 and message 1 in turn."""
    for r, (a, e) in zip(rounds, steps):
        x = r.keep(x - a * gradient(x), x)
        q = Q(np.repeat(x[:, None], len(x), 1), r, r.number % 2)
        x = x + e * np.einsum("ij,ijk->ik", r.links * (r.heard & r.heard.T), q.swapaxes(0, 1) - q)
        yield x


class LinkQuantizer:
    """A message for each ordered pair of agents. `bits[round]` is [sender, receiver]."""

    def __init__(self, keys):
        self.inner, self.bits = twin.Quantizer(keys, purpose=13), {}

    def __call__(self, v, r, message=0):
        agents, width = len(v), len(v) | 1
        rows, through = np.zeros((agents, width, v.shape[2])), np.zeros((agents, width), bool)
        rows[:, :agents], through[:, :agents] = v, r.heard.T
        before = self.inner.last.get(message, 0)
        z = self.inner(rows.reshape(agents * width, -1), r.number, message)
        if message in (last := self.inner.last):
            last[message] = np.where(through.reshape(-1, 1), last[message], before)
        self.bits[r.number] = self.inner.bits[r.number].reshape(agents, width)[:, :agents]
        return z.reshape(rows.shape)[:, :agents]


class AttackedLinks(Attacked):
    def __init__(self, keys, *others):
        super().__init__(keys, *others)
        self.honest, self.sent = LinkQuantizer(keys), LinkQuantizer(keys)
        self.bits = self.sent.bits

    def __call__(self, v, r):
        forged = self.factors[:, None, None] * v + self.noise[r.number, 0][:, None]
        r.forged[0] = self.sent(forged, r)
        return self.honest(v, r)


RULES = {rule.__name__: rule for rule in (qdgd, dgd, dsgd, choco, lead, beer, diging, extra,
                                          push_sum, push_diging, admm, accelerated_lead,
                                          powergossip)}
