"""Six kinds of method, each in a few lines. Import this file, and they are kinds like any other."""
import numpy as np

import qdgd


@qdgd.register("relay_sgd")
class RelaySgd(qdgd.Algorithm):
    """RelaySGD (Vogels et al., arXiv:2110.04175), on a tree. Each neighbour is sent the agent's
    model plus what all the others last sent, and how many models that sum holds."""
    messages, uses_epsilon = 0, False
    link_messages = [qdgd.Message(), qdgd.Message(width=1, quantizer="float32")]
    link_states = [None, 1]  # the last of each that has arrived

    def send(self, block, step):
        links = block.links()
        block.x -= step.alpha * block.gradient(block.x)
        for m, own in enumerate((block.x, np.ones((len(block), 1)))):
            links.publish(m, links.repeated(own + links.sums(links.state(m))) - links.state(m))

    def receive(self, block, step):
        links = block.links()
        for m in 0, 1:
            links.state(m)[:] = np.where(links.arrived(), links.received(m), links.state(m))
        block.x = (block.x + links.sums(links.state(0))) / (1 + links.sums(links.state(1)))


@qdgd.register("chebyshev_sgd")
class ChebyshevSgd(qdgd.Algorithm):
    """A gradient step, and then x <- T(W / beta) x / T(1 / beta), for the Chebyshev polynomial T
    whose degree is the number of exchanges. It shrinks disagreement by 1 / T(1 / beta)."""
    states, uses_epsilon, weights, tolerates = 2, False, "symmetric", "exact"

    def __init__(self, keys):
        self.exchanges = keys.integer("exchanges", 4, at_least=1, at_most=1000)
        self.beta = keys.real("beta", above=0, below=1)

    def send(self, block, step):
        if step.exchange == 0:
            block.x -= step.alpha * block.gradient(block.x)
        block.publish(0, block.x)

    def receive(self, block, step):
        weight = 1
        for k in range(step.exchange):
            weight = 1 / (1 - self.beta**2 * weight / (2 if k == 0 else 4))
        before = block.state(1).copy()
        block.state(1)[:] = block.x
        block.x = weight * block.mixed(0) + (1 - weight) * before


@qdgd.register("tracking_svrg")
class TrackingSvrg(qdgd.Algorithm):
    """Gradient tracking on SVRG's estimate v = g_s(x) - g_s(u) + g(u), for one random row s and
    a snapshot u that is renewed every `period` rounds:  x <- Wx - alpha t;  t <- Wt + v' - v."""
    states, messages, uses_epsilon, tolerates = 5, 2, False, "exact"

    def __init__(self, keys):
        self.period = keys.integer("period", 20, at_least=1)

    def start(self, block):
        block.state(1)[:] = block.state(2)[:] = block.full_gradient(block.x)

    def send(self, block, step):
        block.publish(0, block.x)
        block.publish(1, block.state(1))

    def receive(self, block, step):
        x, t, v, u, full = map(block.state, range(5))
        x[:] = block.mixed(0) - step.alpha * t
        if step.round % self.period == 0:
            u[:], full[:] = x, block.full_gradient(x)
        s = (block.random().uniform() * block.row_counts).astype(int)
        estimate = block.gradient(x, rows=s) - block.gradient(u, rows=s) + full
        t[:], v[:] = block.mixed(1) + estimate - v, estimate


@qdgd.register("push_pull")
class PushPull(qdgd.Algorithm):
    """Push-pull, on any directed graph:  x <- R (x - alpha t);  t <- C t + g' - g. An agent's row
    of R is the plain mean of what it hears, and C is the graph's column-stochastic matrix."""
    states, messages, uses_epsilon, tolerates = 3, 2, False, "exact"
    weights = "column_stochastic"

    def start(self, block):
        block.state(1)[:] = block.state(2)[:] = block.gradient(block.x)

    def send(self, block, step):
        block.publish(0, block.x - step.alpha * block.state(1))
        block.publish(1, block.state(1))

    def receive(self, block, step):
        links = block.links()
        block.x = (block.own(0) + links.sums(links.heard(0))) / (1 + links.sums(links.arrived()))
        gradient = block.gradient(block.x)
        block.state(1)[:] = block.mixed(1) + gradient - block.state(2)
        block.state(2)[:] = gradient


@qdgd.register("running_sum_push")
class RunningSumPush(qdgd.Algorithm):
    """Push-sum on a fixed graph that loses messages. An agent sends the sums of all the masses u
    and y that it has had, so the next message to arrive makes up for any that did not."""
    messages = [qdgd.Message(), qdgd.Message(width=1, quantizer="none")]
    states = [None, None, 1, None, 1]  # x; u and y; and their running sums
    link_states = [None, 1]  # the last sums that have arrived
    weights, tolerates, tolerates_loss, uses_epsilon = "column_stochastic", "exact", True, False

    def start(self, block):
        block.state(1)[:], block.state(2)[:] = block.x, 1

    def send(self, block, step):
        block.state(1)[:] -= step.alpha * block.gradient(block.x)
        for m in 0, 1:
            block.state(3 + m)[:] += block.state(1 + m)
            block.publish(m, block.state(3 + m))

    def receive(self, block, step):
        links = block.links()
        for m in 0, 1:
            mass, last = block.state(1 + m), links.state(m)
            now = np.where(links.arrived(), links.heard(m), last)
            mass[:] = links.own_weights() * mass + links.sums(links.weights() * (now - last))
            last[:] = now
        block.x = block.state(1) / block.state(2)


@qdgd.register("fedavg")
class FedAvg(qdgd.Algorithm):
    """FedAvg on a star, whose centre, agent 0, is the server and also a client. Each takes local
    steps and sends its model up; the server sends back the mean of those that it has."""
    exchanges, uses_epsilon = 2, False

    def __init__(self, keys):
        self.steps = keys.integer("local_steps", 1, at_least=1)

    def talks(self, step, senders, receivers):
        return (receivers if step.exchange == 0 else senders) == 0

    def send(self, block, step):
        for batch in range(self.steps if step.exchange == 0 else 0):
            block.x -= step.alpha * block.gradient(block.x, batch)
        block.publish(0, block.x)

    def receive(self, block, step):
        links = block.links()
        total, count = links.sums(links.heard(0)), links.sums(links.arrived())
        if step.exchange == 0:
            block.x = (block.x + total) / (1 + count)
        else:
            block.x = np.where(count > 0, total, block.x)
