"""A convolutional net on Fashion-MNIST, trained by 8 agents that each send 2% of it a round.

It needs Debian's python3-torch and dataset-fashion-mnist.
"""
import math

import numpy as np
import torch
from torch.nn import functional

import qdgd

torch.set_num_threads(1)  # more would sum in another order
FOLDER = "/usr/share/datasets/fashion-mnist"


@qdgd.register("conv_net")
class ConvNet(qdgd.Objective):
    targets, minimiser = "classes", "none"

    def prepare(self, features, classes):
        self.shapes = [(8, 1, 5, 5), (8,), (16, 8, 5, 5), (16,), (classes, 256), (classes,)]
        self.sizes = [math.prod(shape) for shape in self.shapes]
        return sum(self.sizes)

    def start(self, agents, shared):
        return np.concatenate([
            shared.normal(size) * math.sqrt(2 * shape[0] / size) * (len(shape) > 1)
            for shape, size in zip(self.shapes, self.sizes)])

    def scores(self, x, images):
        w = [part.view(shape) for part, shape in zip(x.float().split(self.sizes), self.shapes)]
        hidden = torch.from_numpy(images).float().view(-1, 1, 28, 28)
        hidden = functional.conv2d(hidden, w[0], w[1], stride=2).relu()
        hidden = functional.conv2d(hidden, w[2], w[3], stride=2).relu()
        return functional.linear(hidden.flatten(1), w[4], w[5])

    def losses(self, agents, x):
        """Each agent's by itself, so that its bits do not depend on who shares its block."""
        labels = torch.from_numpy(agents.targets).long()
        return torch.stack([
            functional.cross_entropy(self.scores(x[i], agents.features[i]), labels[i],
                                     reduction="sum") * agents.weights[i]
            for i in range(len(agents))])

    def values(self, agents, x):
        return self.losses(agents, torch.from_numpy(x))

    def gradients(self, agents, x):
        x = torch.from_numpy(x).requires_grad_()
        self.losses(agents, x).sum().backward()
        return x.grad

    def predict(self, agents, x):
        return [self.scores(own, images).argmax(1).numpy()
                for own, images in zip(torch.from_numpy(x), agents.features)]


results = qdgd.run({
    "iterations": 2000,
    "network": {"agents": 8},
    "problem": {"kind": "conv_net", "scale": 255, "split": "shuffled", "batch": 32,
                "data": f"{FOLDER}/train-images-idx3-ubyte.gz",
                "targets": f"{FOLDER}/train-labels-idx1-ubyte.gz",
                "test": f"{FOLDER}/t10k-images-idx3-ubyte.gz",
                "test_targets": f"{FOLDER}/t10k-labels-idx1-ubyte.gz"},
    "algorithm": {"kind": "choco"},
    "quantizer": {"kind": "top_k", "k": 120, "value_bits": 32},
    "schedule": {"kind": "constant", "alpha": 0.1, "epsilon": 0.05},
    "output": {"every": 500, "gradient_norm": False},
}, output="conv_net.h5", force=True)
if qdgd.rank() == 0:
    print(results.curves()[["iteration", "link_bits", "test_accuracy", "agent_test_accuracy"]])
