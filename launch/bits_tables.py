"""Reads the results of launch/bits.

Usage: bits_tables.py codecs RESULTS   the bits a coordinate, by case and codec
       bits_tables.py chain RESULTS    the bits to the error that the case `staged` ends with
"""
import math
import statistics
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import h5py

from tuned_tables import print_table


def runs_of(results: h5py.File) -> Iterator[tuple[str, dict[str, Any], h5py.Group]]:
    for row in results["study/runs"].asstr():
        run = results["runs"][row[0]]
        yield run.attrs["case"], tomllib.loads(run.attrs["config"]), run


def coordinates_sent(config: dict[str, Any], run: h5py.Group) -> float:
    messages = 2 if config["algorithm"]["kind"] in ("beer", "diging") else 1
    links = 2 * len(run["instance/edges"])
    return float(messages * links * config["problem"]["dimension"] * run["iteration"][-1])


def codecs(results: h5py.File) -> None:
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for case, config, run in runs_of(results):
        bits = run["link_bits"][0, -1] / coordinates_sent(config, run)
        found[case][f"`{config['quantizer']['codec']}`"].append(bits)
    print_table(["method and quantizer", *next(iter(found.values()))],
                {case: [f"{statistics.mean(bits):.2f}" for bits in row.values()]
                 for case, row in found.items()})


def chain(results: h5py.File) -> None:
    runs = {(case, config["seed"]): (config, run) for case, config, run in runs_of(results)}
    floats, coded = [], []
    for (case, seed), (config, staged) in runs.items():
        if case == "staged":
            auto = runs["auto", seed][1]
            spent = auto["link_bits"][0] + auto["feedback_bits"][0]
            floats.append(64 * coordinates_sent(config, staged))
            coded.append(min(spent[auto["error"][0] <= staged["error"][0, -1]], default=math.inf))
    ratios = [before / after for before, after in zip(floats, coded)]
    print(f"Algorithm 1 as float64: {statistics.median(floats) / 1e6:,.0f} Mbit\n"
          f"auto with entropy: {statistics.median(coded) / 1e6:.2f} Mbit\n"
          f"a share of 1/{statistics.median(ratios):,.0f}; over the {len(ratios)} instances, "
          f"1/{min(ratios):,.0f} to 1/{max(ratios):,.0f}")


if __name__ == "__main__":
    with h5py.File(sys.argv[2], "r") as file:
        {"codecs": codecs, "chain": chain}[sys.argv[1]](file)
