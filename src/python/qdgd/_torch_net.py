"""A user's module: building it, checking that it fits the data, and loading x into it."""
from __future__ import annotations

import copy
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from ._errors import InputError

RUN_SEED = 0  # of all that is not in x, such as frozen tensors


@dataclass(frozen=True)
class Recipe:
    """The arguments of `register_torch`."""

    name: str
    make_module: Callable[[], Any]
    input_shape: tuple[int, ...]
    loss: Callable[[Tensor, Tensor], Tensor] | None
    augment: Callable[[Tensor], Tensor] | None
    device: Any
    has_classes: bool


def trainable(module: nn.Module) -> list[Tensor]:
    return [tensor for tensor in module.parameters() if tensor.requires_grad]


def held_layers(module: nn.Module) -> list[nn.Module]:
    """Of a module as it was made: the layers that were set apart to stay in evaluation mode."""
    return [layer for layer in module.modules() if module.training and not layer.training]


def norms_of(module: nn.Module) -> list[nn.Module]:
    """Of such a module: the other layers that keep running statistics, as BatchNorm does."""
    held = held_layers(module)
    return [layer for layer in module.modules()
            if getattr(layer, "track_running_stats", False) and layer not in held]


def seed_torch(recipe: Recipe, seed: int) -> None:
    on_cpu = str(recipe.device) == "cpu"  # where the other devices' cost is spared
    (torch.default_generator.manual_seed if on_cpu else torch.manual_seed)(seed)


def build(recipe: Recipe, seed: int) -> nn.Module:
    """The factory's module, with any lazy layers filled in."""
    seed_torch(recipe, seed)
    made = recipe.make_module
    module = made if isinstance(made, nn.Module) else made()
    if not isinstance(module, nn.Module) or not trainable(module):
        raise InputError(f"{recipe.name}: make_module returned {module!r:.60}; it must return an "
                         "nn.Module with trainable parameters")
    with suppress(RuntimeError, ValueError):  # some cannot be copied, as under weight_norm
        module = copy.deepcopy(module)  # in case the factory keeps it
    try:
        module.to(recipe.device)
    except (RuntimeError, AssertionError) as error:
        raise InputError(f"{recipe.name}: the module cannot be put on the device "
                         f"{recipe.device!r} ({error}); use \"cpu\"") from None
    modes = {layer: layer.training for layer in module.modules()}
    try:
        module.eval()(torch.zeros(2, *recipe.input_shape, dtype=trainable(module)[0].dtype,
                                  device=recipe.device))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{recipe.name}: the module fails on inputs that are floats of the "
                         f"input_shape {recipe.input_shape} ({error}); make it take "
                         "those") from error
    for layer, training in modes.items():
        layer.training = training
    return module


def flat(tensors: list[Tensor]) -> Tensor:
    return torch.cat([tensor.reshape(-1) for tensor in tensors])


def put(x: Tensor, tensors: list[Tensor]) -> None:
    for tensor, part in zip(tensors, x.split([tensor.numel() for tensor in tensors])):
        tensor.data.copy_(part.view(tensor.shape))


def calibrate(module: nn.Module, layers: list[nn.Module], inputs: Tensor | None) -> None:
    """Makes the running statistics those of any inputs, and leaves it in evaluation mode."""
    module.eval()
    norms = {layer: layer.momentum for layer in layers}
    for layer in norms:
        layer.reset_running_stats()
        layer.train().momentum = 1.0
    if inputs is not None:
        with torch.no_grad():
            module(inputs)
    for layer, momentum in norms.items():
        layer.eval().momentum = momentum


def load(module: object, x: ArrayLike, inputs: Any) -> nn.Module:
    if isinstance(module, Recipe):
        with torch.random.fork_rng([]):
            module = build(module, RUN_SEED)
    if not isinstance(module, nn.Module):
        raise InputError(f"module is {module!r:.60}; give a name from register_torch, or an "
                         "nn.Module")
    tensors, norms = trainable(module), norms_of(module)
    size = sum(tensor.numel() for tensor in tensors)
    if np.shape(x) != (size,):
        raise InputError(f"x has shape {np.shape(x)}, and the module has {size} trainable "
                         'parameters; give one agent\'s, such as run["x_final"][0, 0]')
    if norms and inputs is None:
        raise InputError("the module has BatchNorm, whose statistics are not in x; give a few "
                         "hundred training inputs as inputs=")
    put(torch.tensor(np.asarray(x)), tensors)
    calibrate(module, norms, torch.as_tensor(inputs).to(tensors[0]) if norms else None)
    return module


class Net:
    """The module that a run computes with, once it has been tried on two rows."""

    def __init__(self, recipe: Recipe, features: int, classes: int) -> None:
        self.recipe = recipe
        if math.prod(recipe.input_shape) != features:
            raise InputError(f"{recipe.name}: input_shape is {recipe.input_shape}, but a row has "
                             f"{features} features; give a shape of that many numbers")
        self.module = build(recipe, RUN_SEED)
        self._held, self.norms = held_layers(self.module), norms_of(self.module)
        self.parameters = trainable(self.module.eval())
        self.dtype = self.parameters[0].dtype
        inputs, targets = self.tensors(np.linspace(0, 1, 2 * features), np.arange(2.0))
        self._try_outputs(inputs, classes)
        self._try_loss(self.outputs(inputs), classes)
        self._choose_layout(inputs, targets)
        self._require_no_memory(inputs)

    def set_mode(self, training: bool) -> None:
        if self.module.training != training:
            self.module.train(training)
            for layer in self._held:
                layer.training = False

    def tensors(self, features: Any, targets: Any) -> tuple[Tensor, Tensor]:
        recipe = self.recipe
        return (torch.from_numpy(features).to(recipe.device, self.dtype)
                .view(-1, *recipe.input_shape),
                torch.from_numpy(targets).to(recipe.device,
                                             torch.long if recipe.has_classes else self.dtype))

    def outputs(self, inputs: Tensor) -> Tensor:
        try:
            outputs: Tensor = self.module(inputs)
        except ValueError as error:
            if len(inputs) > 1 or not self.norms:
                raise
            raise InputError(f"{self.recipe.name}: BatchNorm cannot train on one row; raise "
                             "problem.batch, and give each agent at least two rows") from error
        return outputs if self.recipe.has_classes else outputs.reshape(len(inputs))

    def summed_loss(self, outputs: Tensor, targets: Tensor) -> tuple[Tensor, int]:
        """The sum over the rows is the first times the second."""
        return self._loss(outputs, targets), 1 if self.sums else len(targets)

    def gradient(self, loss: Tensor, **options: bool) -> Tensor:
        """As one vector. A tensor that the loss does not use has zeros."""
        parts = torch.autograd.grad(loss, self.parameters, allow_unused=True, **options)
        return flat([torch.zeros_like(tensor) if part is None else
                     part.to_dense() if part.is_sparse else part
                     for part, tensor in zip(parts, self.parameters)])

    def _loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        usual = nn.functional.cross_entropy if self.recipe.has_classes else nn.functional.mse_loss
        loss: Tensor = (self.recipe.loss or usual)(outputs, targets)
        return loss.sum() if isinstance(loss, Tensor) and loss.dim() > 0 else loss

    def _try_outputs(self, inputs: Tensor, classes: int) -> None:
        name, outputs = self.recipe.name, self.module(inputs)
        found = tuple(outputs.shape) if isinstance(outputs, Tensor) else type(outputs).__name__
        fitting: list[object] = [(2, classes)] if self.recipe.has_classes else [(2,), (2, 1)]
        if found not in fitting:
            wanted = (f"the labels have {classes} classes; give its last layer {classes} outputs"
                      if self.recipe.has_classes else "a row has one target; give it one output")
            raise InputError(f"{name}: for 2 rows the module returns {found}, but {wanted}")

    def _try_loss(self, outputs: Tensor, classes: int) -> None:
        """On a row of each class, and on those twice, which shows whether it is a sum."""
        name, count = self.recipe.name, max(classes, 2)
        targets = torch.arange(count).to(outputs.device, torch.long if classes else self.dtype)
        outputs = outputs[torch.arange(count) % 2]
        try:
            once = self._loss(outputs, targets)
            twice = self._loss(torch.cat([outputs] * 2), torch.cat([targets] * 2))
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{name}: the loss fails on outputs of shape {tuple(outputs.shape)} "
                             f"and targets of {targets.dtype} ({error}); mend it") from error
        if not isinstance(once, Tensor) or not once.requires_grad:
            raise InputError(f"{name}: the loss is {once!r:.60}, which has no gradient; compute it "
                             "from the outputs in torch, without item() or detach()")
        self.sums = (getattr(self.recipe.loss, "reduction", "") in ("sum", "none")
                     or bool(abs(twice - 2 * once) < abs(twice - once)))

    def _require_no_memory(self, inputs: Tensor) -> None:
        """A rank's agents share the module, so training may leave nothing in it."""
        statistics = {id(tensor) for layer in self.norms for tensor in layer.buffers()}
        before = {name: tensor.clone() for name, tensor in self.module.named_buffers()
                  if id(tensor) not in statistics}
        self.set_mode(training=True)
        self.module(inputs)
        self.set_mode(training=False)
        for name, tensor in self.module.named_buffers():
            if name in before and not torch.equal(tensor, before[name]):
                raise InputError(f"{self.recipe.name}: training changes the module's buffer "
                                 f"{name}, and an agent keeps only parameters; remove what does "
                                 "that, such as spectral_norm")

    def _choose_layout(self, inputs: Tensor, targets: Tensor) -> None:
        """Convolutions and pooling are faster with the channels last, if the module allows it."""
        def gradient() -> Tensor:
            seed_torch(self.recipe, RUN_SEED)
            return self.gradient(self._loss(self.outputs(inputs), targets))

        if len(self.recipe.input_shape) != 3:
            return
        expected = gradient()
        with suppress(RuntimeError):  # as from `view`
            self.module.to(memory_format=torch.channels_last)
            if (gradient() - expected).norm() <= 1e-3 * expected.norm():
                return
        self.module.to(memory_format=torch.contiguous_format)
