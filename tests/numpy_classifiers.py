"""Softmax regression and ReLU nets in plain NumPy, sharing no code with the program."""
import numpy as np
from scipy.special import log_softmax


class Classifier:
    """Softmax regression if there are no hidden layers."""

    def __init__(self, features, classes, hidden=()):
        self.widths, self.biased = [features, *hidden, classes], bool(hidden)

    def layers(self, x):
        for inputs, outputs in zip(self.widths, self.widths[1:]):
            size = outputs * (inputs + self.biased)
            layer, x = x[:size].reshape(outputs, -1), x[size:]
            yield layer
        assert not len(x)

    def forward(self, x, A):
        inputs = []
        for layer in self.layers(x):
            A = np.maximum(A, 0) if inputs else A
            inputs.append(np.c_[A, np.ones(len(A))] if self.biased else A)
            A = inputs[-1] @ layer.T
        return inputs, A

    def accuracy(self, x, A, y):
        return np.mean(self.forward(x, A)[1].argmax(1) == y)

    def __call__(self, A, y, x):
        """The summed cross-entropy, and its gradient."""
        inputs, logits = self.forward(x, A)
        wanted, logs = np.eye(self.widths[-1])[y.astype(int)], log_softmax(logits, axis=1)
        slope, parts = np.exp(logs) - wanted, []
        for layer, given in reversed(list(zip(self.layers(x), inputs))):
            parts.insert(0, (slope.T @ given).ravel())
            slope = ((slope @ layer) * (given > 0))[:, :-1]
        return -np.sum(logs * wanted), np.concatenate(parts)
