"""Modules and a study on scikit-learn's digits, for this process and for the scripts it starts."""
import numpy as np
import torch
from sklearn.datasets import load_digits
from torch import nn

import qdgd

A, Y = load_digits(return_X_y=True)


class Residual(nn.Module):
    def __init__(self):
        super().__init__()
        self.first = nn.Sequential(nn.Conv2d(1, 4, 3, padding=1), nn.BatchNorm2d(4), nn.ReLU())
        self.block = nn.Sequential(nn.Conv2d(4, 4, 3, padding=1, bias=False), nn.BatchNorm2d(4))
        self.last = nn.Sequential(nn.ReLU(), nn.Dropout(0.2), nn.Flatten(), nn.Linear(256, 10))

    def forward(self, images):
        hidden = self.first(images)
        return self.last(hidden + self.block(hidden))


def jitter(images):
    return images * np.random.uniform(0.9, 1.1) + 0.05 * torch.randn_like(images)


qdgd.register_torch("residual", Residual, (1, 8, 8), augment=jitter)


def digits(kind="residual", problem=(), **tables):
    return {"iterations": 60, "network": {"agents": 4},
            "problem": {"kind": kind, "data": (A[:1500], Y[:1500]), "test": (A[1500:], Y[1500:]),
                        "scale": 16, "batch": 16, "split": "dirichlet", **dict(problem)},
            "algorithm": {"kind": "powergossip", "rank": 2, "optimizer": "nesterov"},
            "schedule": {"kind": "cosine", "alpha": 0.03}, "output": {"every": 30}, **tables}
