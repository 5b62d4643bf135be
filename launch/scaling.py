"""Times a round of one configuration over agent and rank counts, and draws the result."""
import argparse
import csv
import os
import shlex
import subprocess
import sys
from pathlib import Path

import h5py
from matplotlib.figure import Figure

AGENT_ROUNDS = 2e7  # for each rank: about a second
STYLES = [("#0072B2", "o", "-"), ("#D55E00", "s", "--"), ("#009E73", "^", ":"),
          ("#CC79A7", "D", "-."), ("#000000", "v", "-")]


def parse_arguments() -> argparse.Namespace:
    cores = len(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(prog="launch/scaling", description=__doc__)
    for supplied in ("program", "config", "folder"):
        parser.add_argument(supplied, help=argparse.SUPPRESS)
    parser.add_argument("--agents", type=int, nargs="+", default=[10**k for k in range(2, 7)])
    parser.add_argument("--ranks", type=int, nargs="+",
                        default=[2**k for k in range(cores.bit_length())])
    parser.add_argument("--launcher", default="mpirun --oversubscribe",
                        help='the command before "-n RANKS", such as "mpirun --hostfile hosts"')
    return parser.parse_args()


def seconds_a_round(options: argparse.Namespace, agents: int, ranks: int) -> float:
    output = Path(options.folder, "run.h5")
    rounds = min(100_000, max(20, int(AGENT_ROUNDS * ranks / agents)))
    job = subprocess.run(
        [*shlex.split(options.launcher), "-n", str(ranks), options.program, "run", options.config,
         "-o", str(output), "--force", "--quiet", "--set", f"network.agents={agents}",
         "--set", f"iterations={rounds}", "--set", "output.states=none"], check=False)
    if job.returncode != 0:
        sys.exit(job.returncode)
    with h5py.File(output, "r") as results:
        seconds = float(results["runs/default"].attrs["seconds_rounds"])
    output.unlink()
    return seconds / rounds


def draw(times: dict[int, dict[int, float]], path: Path) -> None:
    figure = Figure(figsize=(9.2, 3.6), layout="constrained")
    whole, each = figure.subplots(1, 2)
    for place, (ranks, by_agents) in enumerate(times.items()):
        colour, marker, dashes = STYLES[place % len(STYLES)]
        style = {"color": colour, "marker": marker, "linestyle": dashes,
                 "label": f"{ranks} rank{'s' if ranks > 1 else ''}"}
        whole.loglog(list(by_agents), list(by_agents.values()), **style)
        each.semilogx(list(by_agents), [1e9 * s * ranks / n for n, s in by_agents.items()], **style)
    whole.set(xlabel="agents", ylabel="seconds a round")
    each.set(xlabel="agents", ylabel="core nanoseconds an agent and round", ylim=(0, None))
    for axes in (whole, each):
        axes.grid(color="0.9")
    whole.legend(frameon=False)
    figure.savefig(path, dpi=150)


def main() -> None:
    options = parse_arguments()
    folder = Path(options.folder)
    folder.mkdir(parents=True, exist_ok=True)
    times: dict[int, dict[int, float]] = {}
    with open(folder / "scaling.csv", "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["ranks", "agents", "seconds_a_round"])
        for ranks in options.ranks:
            for agents in (n for n in options.agents if n >= ranks):
                seconds = seconds_a_round(options, agents, ranks)
                times.setdefault(ranks, {})[agents] = seconds
                table.writerow([ranks, agents, seconds])
                print(f"{ranks:5} ranks {agents:11} agents {seconds * 1e6:12.1f} us a round")
    draw(times, folder / "scaling.png")
    print(f"figure: {folder / 'scaling.png'}")


if __name__ == "__main__":
    main()
