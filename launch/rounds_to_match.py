"""Prints the rounds that `auto` takes to reach the error that `staged` ends with.

Usage: rounds_to_match.py RESULTS.h5, for the results of configs/auto/paper.toml.
"""
import re
import sys

import h5py
import numpy as np


def rounds_to_match(path: str) -> dict[str, list[float]]:
    """For each quantizer, the rounds on each instance; infinite where it never does."""
    found: dict[str, list[float]] = {}
    with h5py.File(path, "r") as results:
        for name, staged in results["runs"].items():
            match = re.fullmatch(r"staged(,quantizer=(.*),seed=\d+)", name)
            if match:
                auto = results["runs"]["auto" + match[1]]
                reached = np.nonzero(auto["error"][0] <= staged["error"][0, -1])[0]
                rounds = float(auto["iteration"][reached[0]]) if len(reached) else np.inf
                found.setdefault(match[2], []).append(rounds)
    return found


if __name__ == "__main__":
    print("quantizer   instances   rounds to match: median   least    most")
    for quantizer, counts in rounds_to_match(sys.argv[1]).items():
        print(f"{quantizer:12}{len(counts):9}{np.median(counts):26.0f}"
              f"{min(counts):8.0f}{max(counts):8.0f}")
