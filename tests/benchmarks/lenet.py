"""The workload `mlp` with LeNet in its place. Prints the seconds of a round, and of a sample."""
import time

import numpy as np

import qdgd
from harness import ROOT
from torch_baseline import make

ROUNDS = 150
qdgd.register_torch("lenet", lambda: make("lenet"), (1, 28, 28))
times = []
qdgd.run(ROOT / "configs/benchmarks/mlp.toml", progress=False,
         on_sample=lambda _: times.append(time.perf_counter()), overrides={
             "problem.kind": "lenet", "quantizer.fraction": 0.01, "iterations": ROUNDS + 1,
             "output": {"every": ROUNDS, "gradient_norm": False, "scored_agents": 1}})
if qdgd.rank() == 0:
    many, one = np.diff(times)  # of rounds, each with the sample after them
    each = (many - one) / (ROUNDS - 1)
    print(each, one - each)
