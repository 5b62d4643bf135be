"""Softmax regression and nets in plain NumPy, sharing no code with the program."""
import numpy as np
from scipy.special import expit, log_softmax

# Each with its slope, as a function of its value.
ACTIVATIONS = {"relu": (lambda t: np.maximum(t, 0), lambda v: v > 0),
               "sigmoid": (expit, lambda v: v * (1 - v)), "tanh": (np.tanh, lambda v: 1 - v**2)}


class Classifier:
    """Softmax regression if there are no hidden layers."""

    def __init__(self, features, classes, hidden=(), activation="relu"):
        self.activate, self.slope = ACTIVATIONS[activation]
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
            A = self.activate(A) if inputs else A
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
            slope = ((slope @ layer) * self.slope(given))[:, :-1]
        return -np.sum(logs * wanted), np.concatenate(parts)
