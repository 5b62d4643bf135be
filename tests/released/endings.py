"""A run, cut down to what a later release must repeat."""
import hashlib

# Above this dimension the last bits of x*, and so of what is measured against it, may change.
LARGEST_EXACT_MINIMISER = 200
SERIES = ["iteration", "alpha", "epsilon", "phase", "consensus_error", "objective", "link_bits",
          "broadcast_bits", "feedback_bits", "states"]
AGAINST_THE_MINIMISER = ["x_star", "error", "optimality_error"]


def digest(run, keys):
    values = b"".join(run[key].tobytes() for key in keys if key in run)
    return hashlib.sha256(values).hexdigest()[:16]


def ending_of(run):
    exact = len(run["x_star"]) <= LARGEST_EXACT_MINIMISER
    return {"status": run["status"], "link_bits": int(run["link_bits"][:, -1].sum()),
            "x_final": digest(run, ["x_final"]),
            "series": digest(run, SERIES + (AGAINST_THE_MINIMISER if exact else []))}
