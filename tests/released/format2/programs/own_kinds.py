"""A kind of each sort in Python, advice, and arrays and graphs in memory."""
import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse

import qdgd
import twins


@qdgd.register("advised")
class Advised(twins.Lead):
    rests, advised_keys = "at_minimiser", ["memory"]

    def advise(self, context):
        return qdgd.Advice(0.5 / context.smoothness, 1 - context.second_eigenvalue / 2,
                           {"memory": 0.5 / (1 + context.noise)})


A = np.arange(240).reshape(60, 4) ** 2 % 17 / 8 - 1
y = A.sum(1) + np.arange(60) % 3
W = (np.eye(6) * 2 + np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)) / 4
CONSTANT = {"kind": "constant", "alpha": 0.02}
results = qdgd.run({
    "iterations": 50, "network": {"agents": 6}, "problem": {"data": (A, y)}, "schedule": CONSTANT,
    "case": [
        {"name": "rules", "quantizer": {"kind": "py_grid", "step": 2**-7},
         "sweep": {"algorithm.kind": ["py_qdgd", "py_lead", "py_push_sum"]}},
        {"name": "links", "algorithm": {"kind": "py_admm", "penalty": 1}, "faults": {"loss": 0.2}},
        {"name": "advice", "algorithm": {"kind": "advised"}, "schedule": {"kind": "auto"},
         "quantizer": {"kind": "qsgd", "levels": 4}},
        {"name": "others", "problem": {"kind": "py_least_squares"}, "algorithm": {"kind": "choco"},
         "quantizer": {"kind": "py_top_k", "k": 2}, "schedule": {"kind": "py_halving"}},
        {"name": "sparse", "problem": {"data": (scipy.sparse.csr_matrix(A), y)}},
        {"name": "frame", "problem": {"data": pd.DataFrame(np.c_[A, y], columns=list("abcdy"))}},
        {"name": "graphs", "algorithm": {"kind": "push_sum", "start": np.ones(4)}, "sweep": {
            "network.graph": [nx.path_graph(6), nx.cycle_graph(6, nx.DiGraph), W, W > 0, [W, W]]}},
        {"name": "a rule", "network": {"graph": W, "weights": "max_degree"}}]}, "out.h5")
print(results.table(target=0.5)[["name", "status", "rounds_to_target", "bits"]].to_csv())
print(len(results.curves()), results["links"]["lost_messages"][0, -1])
