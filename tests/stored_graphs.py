"""The mixing matrices of a stored instance."""
import numpy as np


def shares(heard):
    """Each agent splits evenly between itself and those that hear it, which are a column."""
    C = heard + np.eye(len(heard))
    return C / C.sum(0)


def matrices_of(run):
    """W for each turn, as docs/results.md says to rebuild it."""
    n = run["agents"]
    if "instance/arcs" not in run:
        i, j = run["instance/edges"].T
        W = np.zeros((n, n))
        W[i, j] = run["instance/weights"]
        W[j, i] = run.get("instance/weights_back", run["instance/weights"])
        return [W + np.diag(1 - W.sum(1))]
    turns = []
    offsets = run["instance/turn_offsets"]
    for first, last in zip(offsets, offsets[1:]):
        i, j = run["instance/arcs"][first:last].T
        W = np.zeros((n, n))
        W[j, i] = run["instance/arc_weights"][first:last]
        turns.append(W + np.diag(1 - W.sum(0)))
    return turns
