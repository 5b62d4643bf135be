"""Any PyTorch module as an objective. Torch is imported only once these are called."""
from __future__ import annotations

import importlib
from types import ModuleType
from typing import Any, Callable, Literal, Sequence

from numpy.typing import ArrayLike

from ._adapters import register
from ._checks import listed, place_of, whole
from ._errors import InputError

_RECIPES: dict[str, object] = {}  # by name, in lower case


def _with_torch(name: str) -> ModuleType:
    try:
        importlib.import_module("torch")
    except ImportError as error:
        raise ImportError(f"this needs PyTorch, which cannot be imported ({error}); install it "
                          "with pip install torch, or Debian's python3-torch") from None
    return importlib.import_module(name, __package__)


def register_torch(name: str, make_module: Callable[[], Any], input_shape: Sequence[int], *,
                   loss: Callable[[Any, Any], Any] | None = None,
                   augment: Callable[[Any], Any] | None = None, device: Any = "cpu",
                   targets: Literal["classes", "real"] = "classes") -> None:
    """Makes a PyTorch module a `problem.kind`. x is its trainable parameters, in their order.

    Args:
        make_module: Returns a new `nn.Module`. Its initialisation is every agent's start.
        input_shape: Of one row of the data, as the module takes it, such as (1, 28, 28).
        loss: Of a batch's outputs and targets, such as `nn.CrossEntropyLoss(label_smoothing=0.1)`.
            By default cross-entropy, or the mean squared error for real targets.
        augment: Takes a batch of inputs in training, and returns one of the same length.
        device: Where the module runs. Only "cpu" has been tested.
        targets: With "classes" the module gives a score for each class, and else one number.
    """
    for what, function in {"make_module": make_module, "loss": loss, "augment": augment}.items():
        if not callable(function) and (function is not None or what == "make_module"):
            raise InputError(f"{what} is {function!r:.60}; it must be a function")
    has_classes = place_of(targets, ("classes", "real"), "targets") == 0
    shape = tuple(whole(extent, "an extent in input_shape", 1) for extent in listed(input_shape))
    recipe = _with_torch("._torch_net").Recipe(name, make_module, shape, loss, augment, device,
                                               has_classes)
    register(name)(type(str(name), (_with_torch("._torch_objective").TorchObjective,),
                        {"recipe": recipe, "targets": "classes" if has_classes else "real"}))
    _RECIPES[name.lower()] = recipe


def load_torch(module: Any, x: ArrayLike, inputs: Any = None) -> Any:
    """Returns a module in evaluation mode that holds a trained x, such as `run["x_final"][0, 0]`.

    Args:
        module: A name from `register_torch`, for the module as a run makes it, frozen tensors
            included. Or an `nn.Module`, which is changed.
        inputs: For a module with BatchNorm, a few hundred training inputs, scaled as in the run.
            Its statistics are taken from them.
    """
    known = _RECIPES.get(module.lower(), module) if isinstance(module, str) else module
    return _with_torch("._torch_net").load(known, x, inputs)
