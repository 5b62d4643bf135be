"""Decentralized optimization with quantized communication.

    results = qdgd.run(config, output="out.h5")    # a dict shaped like the TOML, or a path
    results.table(target=1e-6)                     # pandas
    results["default"]["error"]                    # NumPy
    results.plot(x="bits")                         # Matplotlib

To add a method, derive from Algorithm, Objective, Quantizer or Schedule, and `register` it. The
same script runs alone and under mpirun. The names below are the whole interface.
"""
from . import _native
from ._adapters import check_gradient, register
from ._algorithm import Advice, Algorithm, Block, Failure, Links, Message, Step
from ._errors import InputError
from ._objective import Agents, Objective
from ._parameters import Parameters
from ._quantizer import Draws, MessageFormat, Messages, Quantizer
from ._random import Random
from ._results import Results, load
from ._schedule import Feedback, Schedule, ScheduleContext, Stage
from ._session import Measurement
from ._studies import check, rank, resume, run, tune
from ._torch import load_torch, register_torch

__version__: str = _native.version
__all__ = [
    "run", "resume", "tune", "check", "load", "rank", "Results", "Measurement", "InputError",
    "register", "register_torch", "load_torch", "Parameters", "Random",
    "Algorithm", "Block", "Links", "Message", "Step", "Advice", "Failure",
    "Objective", "Agents", "check_gradient",
    "Quantizer", "MessageFormat", "Messages", "Draws",
    "Schedule", "ScheduleContext", "Stage", "Feedback",
]

InputError.__module__ = __name__  # as a traceback should name it
