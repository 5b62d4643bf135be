"""The objective of `register_torch`. Each agent is taken by itself and on one thread, so that its
bits depend on neither its block nor the ranks."""
from __future__ import annotations

import ctypes
import math
import random
from contextlib import ExitStack, contextmanager
from typing import Iterator

import numpy as np
import torch
from torch import Tensor

from ._checks import Array
from ._errors import InputError
from ._objective import Agents, ModuleObjective
from ._process import for_the_study
from ._random import Random
from ._torch_net import RUN_SEED, Net, Recipe, build, calibrate, flat, put, seed_torch, trainable

_SCORED_ROWS = 128  # at a time, so that the activations stay in the cache
_TRAINED_ROWS = 1024  # a larger batch is cut into equal parts
_CURVATURE_ROWS = 256
_SEEDS = 2**32


@contextmanager
def _borrowed_torch() -> Iterator[None]:
    """One thread, in torch and in any OpenBLAS under it. The random states are put back."""
    with ExitStack() as undo:
        undo.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)
        libraries = ctypes.CDLL(torch._C.__file__)
        if hasattr(libraries, "openblas_set_num_threads"):
            undo.callback(libraries.openblas_set_num_threads, libraries.openblas_get_num_threads())
            libraries.openblas_set_num_threads(1)
        undo.callback(torch.set_rng_state, torch.get_rng_state())
        undo.callback(np.random.set_state, np.random.get_state())
        undo.callback(random.setstate, random.getstate())
        undo.enter_context(torch.enable_grad())
        yield


class TorchObjective(ModuleObjective):
    recipe: Recipe
    minimiser = "none"

    def prepare(self, features: int, classes: int) -> int:
        for_the_study(_borrowed_torch)
        self._net = Net(self.recipe, features, classes)
        self._statistics = [tensor for layer in self._net.norms
                            for tensor in (layer.running_mean, layer.running_var)]
        self._calibrated: dict[bytes, Tensor] = {}  # those, by x
        self._start: Array | None = None
        self._scored: Array | None = None  # the x in the module, if it is ready to be scored
        self._predicted: dict[int, Tensor] = {}  # by that x, for the rows from each place on
        self.shapes = [tuple(tensor.shape) for tensor in self._net.parameters]
        return sum(map(math.prod, self.shapes))

    def start(self, agents: Agents, shared: Random) -> Array:
        if self._start is None:
            module = build(self.recipe, int(shared.integers(_SEEDS)))
            self._start = flat(trainable(module)).detach().cpu().double().numpy()
        assert self._start is not None
        return self._start

    def values(self, agents: Agents, x: Array) -> Array:
        return self._passes(agents, x, None)

    def gradients(self, agents: Agents, x: Array) -> Array:
        gradients = np.empty_like(x)
        self._passes(agents, x, gradients)
        return gradients

    def evaluate(self, agents: Agents, x: Array) -> Array:
        both = np.empty((len(x), x.shape[1] + 1))
        both[:, -1] = self._passes(agents, x, both[:, :-1])
        return both

    def predict(self, agents: Agents, x: Array) -> Array:
        self._load(agents, x[0], training=False)
        if (place := int(agents._native.place(0))) not in self._predicted:
            with torch.no_grad():
                self._note(place, [self._net.outputs(inputs)
                                   for inputs, _ in self._chunks(agents, 0, _SCORED_ROWS)])
        found: Array = self._predicted[place].cpu().numpy()
        return found[None]

    def _note(self, place: int, outputs: list[Tensor]) -> None:
        """A test set's loss and its accuracy so take one pass."""
        joined = torch.cat(outputs).detach()
        self._predicted[place] = joined.argmax(1) if self.recipe.has_classes else joined

    def hessian_products(self, agents: Agents, x: Array, v: Array) -> Array:
        """On evenly spaced rows. Differences of the gradients would be lost in float32."""
        net, products, rows = self._net, np.empty_like(x), agents._rows
        count = min(rows, _CURVATURE_ROWS)
        for i in range(len(agents)):
            self._load(agents, x[i], training=False)
            inputs, targets = self._rows(agents, i, 0, count, rows // count)
            loss, factor = net.summed_loss(net.outputs(inputs), targets)
            try:
                gradient = net.gradient(loss, create_graph=True)
                slope = gradient @ torch.from_numpy(v[i]).to(gradient)
                products[i] = net.gradient(slope + 0 * loss).cpu().numpy()
            except RuntimeError as error:
                raise InputError(f"{self.recipe.name}: torch has no second derivatives of the "
                                 f"module ({error}), so its curvature cannot be measured; choose "
                                 "a schedule.kind with an alpha, such as cosine") from error
            products[i] *= agents.weights[i] * factor * rows / count
        return products

    def _rows(self, agents: Agents, i: int, first: int, count: int,
              step: int = 1) -> tuple[Tensor, Tensor]:
        single = self._net.dtype != torch.float64
        return self._net.tensors(*agents._native.rows(i, first, count, step, single))

    def _chunks(self, agents: Agents, i: int, most: int) -> Iterator[tuple[Tensor, Tensor]]:
        rows = agents._rows
        parts = -(-rows // most)
        for k in range(parts):
            first = k * rows // parts
            yield self._rows(agents, i, first, (k + 1) * rows // parts - first)

    def _load(self, agents: Agents, x: Array, training: bool) -> None:
        """In scoring, BatchNorm has the statistics that x gives on the library's sample."""
        net = self._net
        if training or self._scored is None or not np.array_equal(x, self._scored):
            self._scored, self._predicted = None if training else x.copy(), {}
            put(torch.from_numpy(x), net.parameters)
            net.set_mode(training)
            if self._statistics and not training:
                put(self._statistics_at(agents, x), self._statistics)
        if not training:
            seed_torch(self.recipe, RUN_SEED)  # for a module that draws even so

    def _statistics_at(self, agents: Agents, x: Array) -> Tensor:
        net, key = self._net, x.tobytes()
        if key not in self._calibrated:
            if len(self._calibrated) * len(x) > 2**18:  # past the points that share a pass
                del self._calibrated[next(iter(self._calibrated))]
            sample = agents._native.sample()
            seed_torch(self.recipe, RUN_SEED)
            calibrate(net.module, net.norms, None if sample is None else net.tensors(*sample)[0])
            self._calibrated[key] = flat(self._statistics)
        return self._calibrated[key]

    def _augmented(self, inputs: Tensor) -> Tensor:
        changed = self.recipe.augment(inputs) if self.recipe.augment else inputs
        if not isinstance(changed, Tensor) or changed.shape[:1] != inputs.shape[:1]:
            found = tuple(changed.shape) if isinstance(changed, Tensor) else type(changed).__name__
            raise InputError(f"{self.recipe.name}: augment returned {found} for a batch of shape "
                             f"{tuple(inputs.shape)}; return a tensor with as many rows")
        return changed

    def _passes(self, agents: Agents, x: Array, gradients: Array | None) -> Array:
        """Returns the values."""
        net, training, values = self._net, agents.training, np.zeros(len(agents))
        seeds = agents.step_random().integers(_SEEDS).tolist() if training else []
        for i, weight in enumerate(agents.weights.tolist()):
            self._load(agents, x[i], training)
            if training:
                seed_torch(self.recipe, seeds[i])
                np.random.seed(seeds[i])
                random.seed(seeds[i])
            chunks = self._chunks(agents, i, _TRAINED_ROWS if training else _SCORED_ROWS)
            for k, (inputs, targets) in enumerate(chunks):
                with torch.set_grad_enabled(gradients is not None):
                    outputs = net.outputs(self._augmented(inputs) if training else inputs)
                    loss, factor = net.summed_loss(outputs, targets)
                values[i] += weight * factor * loss.item()
                if not training and len(inputs) == agents._rows:
                    self._note(int(agents._native.place(i)), [outputs])
                if gradients is not None:
                    gradient = net.gradient(loss).cpu().numpy()
                    if k == 0:
                        np.multiply(gradient, weight * factor, out=gradients[i], dtype=np.float64)
                    else:
                        gradients[i] += np.multiply(gradient, weight * factor, dtype=np.float64)
            self._require_finite(x[i], values[i], None if gradients is None else gradients[i])
        return values

    def _require_finite(self, x: Array, value: float, gradient: Array | None) -> None:
        """Away from the start the stepsize is the likelier cause, which the verdict names."""
        if self._start is None or x[-1] != self._start[-1] or not np.array_equal(x, self._start):
            return
        if not math.isfinite(value) or gradient is not None and not np.isfinite(gradient).all():
            raise InputError(
                f"{self.recipe.name}: the loss{' has a gradient that' * math.isfinite(value)} is "
                "not finite at the module's own start, before any step; look for a log, a root or "
                "a division of 0 in the loss or the module, and check problem.scale")
