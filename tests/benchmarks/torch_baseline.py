"""learning_baseline.py's CHOCO-SGD in float32, as a careful user of PyTorch would write it.

It runs on one thread, counts no bits and takes no samples, which flatters it.
Usage: torch_baseline.py WORKLOAD; prints the seconds a round.
"""
import sys
import time

import torch
from torch import nn

from learning_baseline import AGENTS, ALPHA, BATCH, EPSILON, load

torch.set_num_threads(1)


def make(name):
    if name == "softmax":
        return nn.Sequential(nn.Flatten(), nn.Linear(784, 10))
    if name == "mlp":
        return nn.Sequential(nn.Flatten(), nn.Linear(784, 64), nn.ReLU(), nn.Linear(64, 10))
    layers = []
    for channels in ((1, 6), (6, 16)):
        layers += [nn.Conv2d(*channels, 5), nn.ReLU(), nn.MaxPool2d(2)]
    return nn.Sequential(*layers, nn.Flatten(), nn.Linear(256, 120), nn.ReLU(), nn.Linear(120, 84),
                         nn.ReLU(), nn.Linear(84, 10))


def images(part):
    A, y = load(part, "float32")
    return torch.from_numpy(A).view(-1, 1, 28, 28), torch.tensor(y, dtype=torch.long)


def train(name, rounds):
    """Seconds a round. Each agent's tensors are views of its row of x."""
    A, y = images("train")
    shares = torch.randperm(len(y)).view(AGENTS, -1)
    agents = [make(name) for _ in range(AGENTS)]
    x = nn.utils.parameters_to_vector(agents[0].parameters()).detach().repeat(AGENTS, 1)
    tensors = [list(agent.parameters()) for agent in agents]
    for i in range(AGENTS):
        nn.utils.vector_to_parameters(x[i], tensors[i])
    ring = sum(torch.eye(AGENTS).roll(hop, 0) for hop in (-1, 0, 1)) / 3
    pull, h = EPSILON * (ring - torch.eye(AGENTS)), torch.zeros_like(x)
    began = time.perf_counter()
    for _ in range(rounds):
        batches = shares.gather(1, torch.randint(shares.shape[1], (AGENTS, BATCH)))
        for agent, own, batch in zip(agents, tensors, batches):
            loss = nn.functional.cross_entropy(agent(A[batch]), y[batch])
            steps = torch.autograd.grad(loss, own)
            with torch.no_grad():
                torch._foreach_add_(own, steps, alpha=-ALPHA)
        sent = torch.topk(torch.sub(x, h).abs_(), x.shape[1] // 100, sorted=False)[1]
        h.scatter_(1, sent, x.gather(1, sent))
        x.addmm_(pull, h)
    return (time.perf_counter() - began) / rounds


def score(name, chunk):
    """The seconds of a sample: the mean model on both sets, and an agent's on the test set."""
    model, parts = make(name).eval(), [images("train"), *[images("t10k")] * 2]
    began = time.perf_counter()
    with torch.no_grad():
        for A, y in parts:
            loss = right = 0
            for rows, labels in zip(A.split(chunk), y.split(chunk)):
                outputs = model(rows)
                loss += nn.functional.cross_entropy(outputs, labels, reduction="sum").item()
                right += (outputs.argmax(1) == labels).sum().item()
    return time.perf_counter() - began


if __name__ == "__main__":
    if sys.argv[1] == "scoring":
        print(min(score("lenet", chunk) for chunk in (128, 512)))
    else:
        print(train(sys.argv[1], {"softmax": 500, "mlp": 150, "lenet": 60}[sys.argv[1]]))
