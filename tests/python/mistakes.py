"""Users' kinds that each break one rule, and sound ones that come near to."""
import numpy as np

import qdgd

FAULTS = {}  # for each kind's name: its table, and words of its warning
SOUND = {}


def wrong(table, words):
    def register(kind):
        FAULTS[kind.__name__.lower()] = table, words
        return qdgd.register(kind.__name__)(kind)
    return register


def sound(table):
    def register(kind):
        SOUND[kind.__name__.lower()] = table
        return qdgd.register(kind.__name__)(kind)
    return register


@sound("algorithm")
class Gossip(qdgd.Algorithm):
    states = 2

    def direction(self, block, step):
        return block.gradient(block.x)

    def send(self, block, step):
        block.x -= step.alpha * self.direction(block, step)
        block.publish(0, block.x)

    def receive(self, block, step):
        block.x += step.epsilon * (block.mixed(0) - block.own(0))


@sound("algorithm")
class Clips(Gossip):
    state = 1  # near a trait's name, but it is read

    def direction(self, block, step):
        g = block.state(self.state)[:] = block.gradient(block.x)
        return g / np.maximum(1, np.linalg.norm(g, axis=1, keepdims=True))


@sound("algorithm")
class CachesAConstant(Gossip):
    def start(self, block):
        self.factors = np.linspace(0.5, 1, block.x.shape[1])

    def direction(self, block, step):
        return self.factors * block.gradient(block.x) * step.shared().uniform()


@wrong("algorithm", "keeps state in itself")
class CountsItsCalls(Gossip):
    calls = 0

    def direction(self, block, step):
        self.calls += 1
        return block.gradient(block.x) / self.calls**0.5


@wrong("algorithm", "keeps state in itself")
class ErrorInSelf(Gossip):
    error = 0

    def send(self, block, step):
        block.x -= step.alpha * block.gradient(block.x)
        block.state(1)[:] = block.x + self.error
        block.publish(0, block.state(1))

    def receive(self, block, step):
        self.error = block.state(1) - block.own(0)
        super().receive(block, step)


@wrong("algorithm", "keeps state in itself")
class OwnGenerator(Gossip):
    def __init__(self):
        self.random = np.random.default_rng(1)

    def direction(self, block, step):
        return block.gradient(block.x) + self.random.normal(size=block.x.shape)


@wrong("algorithm", "same calls are repeated")
class NumpysNoise(Gossip):
    def direction(self, block, step):
        return block.gradient(block.x) + np.random.normal(size=block.x.shape)


@wrong("algorithm", "no message has brought")
class MeanGradient(Gossip):
    def direction(self, block, step):
        return block.gradient(block.x).mean(0)


@wrong("algorithm", "no message has brought")
class Billboard(Gossip):
    """Reads exact x by agent, so neither the blocks nor a new instance matter."""
    link_states, board = 1, {}

    def send(self, block, step):
        super().send(block, step)
        links = block.links()
        self.board.update(zip(links.agents, links.repeated(block.x)))

    def receive(self, block, step):
        links = block.links()
        exact = np.array([self.board[j] for j in links.neighbours])
        block.x += links.sums(links.weights() * (exact - links.repeated(block.x)))


@wrong("algorithm", "which agents share a block")
class KeepsTheGradient(Gossip):
    def send(self, block, step):
        self.gradient = block.gradient(block.x)
        block.publish(0, block.x)

    def receive(self, block, step):
        block.x = block.mixed(0) - step.alpha * self.gradient


@wrong("algorithm", "no message has brought")
class LateAverage(Gossip):
    def communicates(self, step):
        return step.round % 30 == 29

    def send(self, block, step):
        block.x -= step.alpha * block.gradient(block.x)
        if self.communicates(step):
            block.publish(0, block.x)

    def receive(self, block, step):
        block.x[:] = block.x.mean(0)


@wrong("algorithm", "no message has brought")
class SometimesAverages(Gossip):
    def receive(self, block, step):
        super().receive(block, step)
        if step.round % 20 == 19:
            block.x[:] = block.x.mean(0)


@wrong("algorithm", "no message has brought")
class WholeMatrix(Gossip):
    def receive(self, block, step):
        block.x = np.full((16, 16), 1 / 16) @ block.x


@wrong("algorithm", "same calls are repeated")
class FaintNoise(Gossip):
    def direction(self, block, step):
        return block.gradient(block.x) + 1e-5 * np.random.normal(size=block.x.shape)


@wrong("algorithm", "depend on output.every")
class ShrinksWhenSeen(Gossip):
    def observe(self, block):
        block.x *= 0.99


@wrong("algorithm", "rename it to uses_epsilon")
class UseEpsilon(Gossip):
    use_epsilon = False


@wrong("algorithm", "rename it to observe")
class Observes(Gossip):
    def observes(self, block):
        block.x = block.x


@sound("quantizer")
class Dithers(qdgd.Quantizer):
    """Its variance is all that it promises."""
    step = 0.1

    def prepare(self, dimension):
        self.variance = dimension * self.step**2 / 12
        return qdgd.MessageFormat(levels=dimension)

    def quantize(self, x, draws):
        return qdgd.Messages(levels=np.round(x / self.step + draws.uniforms() - 0.5))

    def dequantize(self, messages, draws):
        return (messages.levels - draws.uniforms() + 0.5) * self.step


@sound("quantizer")
class OneCoordinate(qdgd.Quantizer):
    """Its errors have long tails."""
    relative, factor = True, 1

    def prepare(self, dimension):
        self.variance = dimension - 1
        return qdgd.MessageFormat(reals=1, real_bits=32)

    def quantize(self, x, draws):
        return qdgd.Messages(reals=np.take_along_axis(x, draws.uniforms().argmax(1)[:, None], 1))

    def dequantize(self, messages, draws):
        u = draws.uniforms()
        return (u == u.max(1, keepdims=True)) * messages.reals * u.shape[1] * self.factor


@sound("quantizer")
class Signs(qdgd.Quantizer):
    unbiased, relative, variance = False, True, 0.99

    def prepare(self, dimension):
        return qdgd.MessageFormat(fields=dimension, field_bits=1, reals=1)

    def scale(self, x):
        return np.abs(x).mean(1, keepdims=True)

    def quantize(self, x, draws):
        return qdgd.Messages(fields=x > 0, reals=self.scale(x))

    def dequantize(self, messages, draws):
        return (2 * messages.fields - 1) * messages.reals


@wrong("quantizer", "others in its block")
class SharedScale(Signs):
    def scale(self, x):
        return np.full((len(x), 1), np.abs(x).mean())


@wrong("quantizer", "no cost in bits")
class ScaleInClass(Signs):
    def quantize(self, x, draws):
        ScaleInClass.sizes = np.abs(x)
        return super().quantize(x, draws)

    def dequantize(self, messages, draws):
        return (2 * messages.fields - 1) * ScaleInClass.sizes


@wrong("quantizer", "remembers earlier vectors")
class RunningScale(Signs):
    last = 0

    def scale(self, x):
        self.last = (self.last + super().scale(x)) / 2
        return self.last


@wrong("quantizer", "same calls are repeated")
class NumpysDither(Dithers):
    def quantize(self, x, draws):
        return qdgd.Messages(levels=np.round(x / self.step + np.random.rand(*x.shape) - 0.5))


@wrong("quantizer", "says that it is unbiased")
class Shrinks(OneCoordinate):
    factor = 0.7


@wrong("quantizer", "promises a variance")
class Boasts(Dithers):
    def prepare(self, dimension):
        self.variance = dimension * self.step**2 / 16
        return qdgd.MessageFormat(levels=dimension)


@wrong("quantizer", "rename it to unbiased")
class SaysBiased(Dithers):
    biased = False


@sound("problem")
class Squares(qdgd.Objective):
    minimiser, target = "none", "a note"

    def loss(self, r):
        return r * r

    def slope(self, r):
        return 2 * r

    def values(self, agents, x):
        return agents.weights * self.loss(agents.dot(x) - agents.targets).sum(1)

    def gradients(self, agents, x):
        return agents.weights[:, None] * agents.combine(self.slope(agents.dot(x) - agents.targets))


@sound("problem")
class KinksInFloat32(Squares):
    def loss(self, r):
        return np.abs(r.astype(np.float32))

    def slope(self, r):
        return np.sign(r)


@wrong("problem", "not those of its values")
class Half(Squares):
    def slope(self, r):
        return r


@wrong("problem", "not those of its values")
class SlightlyOffInFloat32(KinksInFloat32):
    def slope(self, r):
        return 1.02 * np.sign(r)


@wrong("problem", "not those of its values")
class ForgetsTheWeights(Squares):
    def gradients(self, agents, x):
        return super().gradients(agents, x) / agents.weights[:, None]


@wrong("problem", "not those of its values")
class ForgetsASmallPenalty(Squares):
    def values(self, agents, x):
        return super().values(agents, x) + 0.005 * (x * x).sum(1)


@wrong("problem", "others in its block")
class DividesByTheBlock(Squares):
    def values(self, agents, x):
        return super().values(agents, x) / len(agents)

    def gradients(self, agents, x):
        return super().gradients(agents, x) / len(agents)


@wrong("problem", "same calls are repeated")
class NumpysStart(Squares):
    def start(self, agents, shared):
        return np.random.normal(size=agents.features.shape[2])


@wrong("problem", "rename it to minimiser")
class Minimizer(qdgd.Objective):
    minimizer, loss, slope = "none", Squares.loss, Squares.slope
    values, gradients = Squares.values, Squares.gradients


@wrong("problem", "says that it is quadratic")
class NotQuadratic(Squares):
    quadratic = True

    def loss(self, r):
        return np.log(np.cosh(r))

    def slope(self, r):
        return np.tanh(r)


@wrong("schedule", "same calls are repeated")
class RandomSteps(qdgd.Schedule):
    def first(self, context):
        return qdgd.Stage(np.random.uniform(0.01, 0.02))
