"""Reads the results of launch/leaderboard and launch/auto_against_tune.

Usage: tuned_tables.py leaderboard STEM TARGET...       the table for STEM_TARGET[_*].h5
       tuned_tables.py untuned STEM TARGET...           the table for STEM_TARGET.h5
       tuned_tables.py survivors CONFIG RESULTS TARGET  CONFIG, less the cases that never got there
       tuned_tables.py ratios FOLDER                    the rounds of auto.h5 over those of tuned.h5
"""
import math
import statistics
import sys
import tomllib
from collections import defaultdict
from typing import Any, NamedTuple

import h5py


class Arrival(NamedTuple):
    """A run that stops at its target. The costs are infinite if it never got there."""
    case: str
    config: dict[str, Any]
    bits: float
    rounds: float


def arrivals(path: str, target: float) -> list[Arrival]:
    found = []
    with h5py.File(path, "r") as results:
        for row in results["study/runs"].asstr():
            run = results["runs"][row[0]]
            costs = (math.inf, math.inf)
            if run["error"][0, -1] <= target:
                costs = (float(run["link_bits"][0, -1] + run["feedback_bits"][0, -1]),
                         float(run["iteration"][-1]))
            found.append(Arrival(run.attrs["case"], tomllib.loads(run.attrs["config"]), *costs))
    return found


def print_table(header: list[str], rows: dict[str, list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *([name, *row] for name, row in rows.items())):
        print("| " + " | ".join(cells) + " |")


def median_cell(runs: list[Arrival]) -> str:
    bits = statistics.median([run.bits for run in runs] or [math.inf])
    if math.isinf(bits):
        return "–"
    return f"{bits / 1e6:.3g} ({statistics.median(run.rounds for run in runs):,.0f})"


def print_medians(names: list[str], columns: list[list[Arrival]]) -> None:
    print_table(["method", *names],
                {f"`{case}`": [median_cell([run for run in column if run.case == case])
                               for column in columns]
                 for case in dict.fromkeys(run.case for run in columns[0])})


def entropy_shares(stem: str) -> list[float]:
    """For each run, whether or not it arrived."""
    bits = {}
    for codec in ("fixed", "elias", "delta", "entropy"):
        with h5py.File(f"{stem}_{codec}.h5", "r") as results:
            bits[codec] = [int(run["link_bits"][0, -1]) for run in results["runs"].values()]
    return [entropy / min(others) for *others, entropy in zip(*bits.values()) if entropy > 0]


def leaderboard(stem: str, *targets: str) -> None:
    columns = [arrivals(f"{stem}_{target}{suffix}.h5", float(target))
               for target in targets for suffix in ("", "_entropy", "_auto")]
    print_medians([name for target in targets for name in (target, "`entropy`", "`auto`")], columns)
    shares = [share for target in targets for share in entropy_shares(f"{stem}_{target}")]
    print(f"\nIn {len(shares)} runs, entropy takes {min(shares):.2f} to {max(shares):.2f} of the "
          "bits of the best other codec")


def untuned(stem: str, *targets: str) -> None:
    print_medians(list(targets),
                  [arrivals(f"{stem}_{target}.h5", float(target)) for target in targets])


def survivors(config: str, results: str, target: str) -> None:
    arrived = {run.case for run in arrivals(results, float(target)) if math.isfinite(run.bits)}
    with open(config, encoding="utf-8") as file:
        tables, *cases = file.read().split("[[case]]")
    kept = [case for case in cases if tomllib.loads(case)["name"] in arrived]
    print("[[case]]".join([tables, *kept]), end="")


def setting_of(run: Arrival) -> str:
    problem = run.config["problem"]
    source = "`heart_scale`" if "data" in problem else "generated"
    return f"`{problem['kind']}`, {source} | `{run.config['network']['topology']}`"


def ratios(folder: str) -> None:
    tuned = {(setting_of(run), run.case): run.rounds
             for run in arrivals(f"{folder}/tuned.h5", 1e-6)}
    rows: dict[str, list[str]] = defaultdict(list)
    found = []
    for run in arrivals(f"{folder}/auto.h5", 1e-6):
        rounds = tuned[setting_of(run), run.case]
        found.append(run.rounds / rounds)
        mark = "" if found[-1] <= 2 else "**"
        rows[setting_of(run)].append(f"{mark}{found[-1]:.2f}{mark} ({rounds:,.0f})")
    print_table(["problem", "graph", *dict.fromkeys(f"`{case}`" for _, case in tuned)], rows)
    print(f"\n{sum(not ratio <= 2 for ratio in found)} of {len(found)} are above 2; "
          f"the median is {statistics.median(found):.2f} and the worst {max(found):.2f}")


if __name__ == "__main__":
    commands: dict[str, Any] = {"leaderboard": leaderboard, "survivors": survivors,
                                "untuned": untuned, "ratios": ratios}
    commands[sys.argv[1]](*sys.argv[2:])
