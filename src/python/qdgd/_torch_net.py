"""A user's module: building it, checking that it fits the data, and loading x into it."""
from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from ._errors import InputError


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


def norms_of(module: nn.Module) -> list[nn.Module]:
    """Its layers that keep running statistics, as BatchNorm does."""
    return [layer for layer in module.modules() if getattr(layer, "track_running_stats", False)]


def put(x: Tensor, tensors: list[Tensor]) -> None:
    for tensor, part in zip(tensors, x.split([tensor.numel() for tensor in tensors])):
        tensor.data.copy_(part.view(tensor.shape))


def calibrate(module: nn.Module, inputs: Tensor | None) -> None:
    """Makes the running statistics those of any inputs, and leaves it in evaluation mode."""
    module.eval()
    norms = {layer: layer.momentum for layer in norms_of(module)}
    for layer in norms:
        layer.reset_running_stats()
        layer.train().momentum = 1.0
    if inputs is not None:
        with torch.no_grad():
            module(inputs)
    for layer, momentum in norms.items():
        layer.eval().momentum = momentum


def load(module: object, x: ArrayLike, inputs: Any) -> None:
    if not isinstance(module, nn.Module):
        raise InputError(f"module is {module!r:.60}; give an nn.Module")
    tensors = trainable(module)
    size = sum(tensor.numel() for tensor in tensors)
    if np.shape(x) != (size,):
        raise InputError(f"x has shape {np.shape(x)}, and the module has {size} trainable "
                         'parameters; give one agent\'s, such as run["x_final"][0, 0]')
    if norms_of(module) and inputs is None:
        raise InputError("the module has BatchNorm, whose statistics are not in x; give a few "
                         "hundred training inputs as inputs=")
    put(torch.tensor(np.asarray(x)), tensors)
    module.eval()
    if norms_of(module):
        calibrate(module, torch.as_tensor(inputs).to(tensors[0]))


class Net:
    """The module as it is under a seed, once it has been tried on two rows."""

    def __init__(self, recipe: Recipe, features: int, classes: int, seed: int) -> None:
        self.recipe = recipe
        if math.prod(recipe.input_shape) != features:
            raise InputError(f"{recipe.name}: input_shape is {recipe.input_shape}, but a row has "
                             f"{features} features; give a shape of that many numbers")
        self.seed(seed)
        made = recipe.make_module
        made = made if isinstance(made, nn.Module) else made()
        if not isinstance(made, nn.Module) or not trainable(made):
            raise InputError(f"{recipe.name}: make_module returned {made!r:.60}; it must return "
                             "an nn.Module with trainable parameters")
        try:
            self.module = copy.deepcopy(made).to(recipe.device).eval()
        except (RuntimeError, AssertionError) as error:
            raise InputError(f"{recipe.name}: the module cannot be put on the device "
                             f"{recipe.device!r} ({error}); use \"cpu\"") from None
        self.dtype = trainable(self.module)[0].dtype
        inputs, targets = self.tensors(np.linspace(0, 1, 2 * features), np.arange(2.0))
        self._try_on(inputs, targets, classes)
        self._choose_layout(inputs, targets)
        self.parameters = trainable(self.module)

    def seed(self, seed: int) -> None:
        on_cpu = str(self.recipe.device) == "cpu"  # where the other devices' cost is spared
        (torch.default_generator.manual_seed if on_cpu else torch.manual_seed)(seed)

    def tensors(self, features: Any, targets: Any) -> tuple[Tensor, Tensor]:
        recipe = self.recipe
        return (torch.from_numpy(features).to(recipe.device, self.dtype)
                .view(-1, *recipe.input_shape),
                torch.from_numpy(targets).to(recipe.device,
                                             torch.long if recipe.has_classes else self.dtype))

    def outputs(self, inputs: Tensor) -> Tensor:
        outputs: Tensor = self.module(inputs)
        return outputs if self.recipe.has_classes else outputs.reshape(len(inputs))

    def summed_loss(self, inputs: Tensor, targets: Tensor) -> tuple[Tensor, int]:
        """The sum over the rows is the first times the second."""
        return self._loss(self.outputs(inputs), targets), 1 if self.sums else len(inputs)

    def _loss(self, outputs: Tensor, targets: Tensor) -> Tensor:
        usual = nn.functional.cross_entropy if self.recipe.has_classes else nn.functional.mse_loss
        loss: Tensor = (self.recipe.loss or usual)(outputs, targets)
        return loss.sum() if isinstance(loss, Tensor) and loss.dim() > 0 else loss

    def _try_on(self, inputs: Tensor, targets: Tensor, classes: int) -> None:
        name, shape = self.recipe.name, self.recipe.input_shape
        try:
            outputs = self.module(inputs)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{name}: the module fails on inputs of the input_shape {shape} "
                             f"({error}); make the two fit") from error
        found = tuple(outputs.shape) if isinstance(outputs, Tensor) else type(outputs).__name__
        if found not in ([(2, classes)] if self.recipe.has_classes else [(2,), (2, 1)]):
            wanted = (f"the labels have {classes} classes; give its last layer {classes} outputs"
                      if self.recipe.has_classes else "a row has one target; give it one output")
            raise InputError(f"{name}: for 2 rows the module returns {found}, but {wanted}")
        outputs = self.outputs(inputs)
        try:
            once = self._loss(outputs, targets)
            twice = self._loss(torch.cat([outputs] * 2), torch.cat([targets] * 2))
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{name}: the loss fails on outputs of shape {tuple(outputs.shape)} "
                             f"and targets of {targets.dtype} ({error}); mend it") from error
        if not isinstance(once, Tensor) or not once.requires_grad:
            raise InputError(f"{name}: the loss is {once!r:.60}, which has no gradient; compute it "
                             "from the outputs in torch, without item() or detach()")
        self.sums = bool(abs(twice - 2 * once) < abs(twice - once))

    def _choose_layout(self, inputs: Tensor, targets: Tensor) -> None:
        """Convolutions and pooling are faster with the channels last, if the module allows it."""
        def gradient() -> Tensor:
            self.seed(0)
            parts = torch.autograd.grad(self.summed_loss(inputs, targets)[0],
                                        trainable(self.module), allow_unused=True)
            return torch.cat([part.flatten() for part in parts if part is not None])

        if len(self.recipe.input_shape) != 3:
            return
        plain, expected = self.module, gradient()
        try:
            self.module = copy.deepcopy(plain).to(memory_format=torch.channels_last)
            if (gradient() - expected).norm() <= 1e-3 * expected.norm():
                return
        except RuntimeError:  # as from `view`
            pass
        self.module = plain
