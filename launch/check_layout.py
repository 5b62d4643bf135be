"""Checks the folders of a source tree, by what their files include.

No folders include each other, none grows past MOST_UNITS, and only one uses MPI. No code
decides by the name of a run's kind, since a user's kind could not have that name.
Usage: check_layout.py SOURCE_FOLDER
"""
import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path

MOST_UNITS = 18  # a header and its source are one
MPI_FOLDER = "parallel"


def faults(root: Path) -> list[str]:
    found = []
    units: dict[str, set[str]] = defaultdict(set)
    # For each folder, the folders that it includes, each with one file that does.
    includes: dict[str, dict[str, Path]] = defaultdict(dict)
    for path in sorted(root.rglob("*.?pp")):
        folder, text = str(path.parent.relative_to(root)), path.read_text()
        units[folder].add(path.stem)
        for other in re.findall(r'^#include "([^"]+)/[^/"]+"', text, re.MULTILINE):
            if other != folder:
                includes[folder].setdefault(other, path)
        if folder != MPI_FOLDER and re.search(r"^#include <(mpi\.h|boost/mpi)", text, re.MULTILINE):
            found.append(f"{path} uses MPI, which belongs in {MPI_FOLDER}")
        if re.search(r'\.kind [!=]= "|\.kind"\) [!=]= "', text):
            found.append(f"{path} tests a kind's name; give the kind a trait, and test that")
    found += [f"{folder} holds {len(names)} units; split it, as the most is {MOST_UNITS}"
              for folder, names in units.items() if len(names) > MOST_UNITS]
    try:
        graphlib.TopologicalSorter(includes).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        found.append("folders include each other in a circle: " + "; ".join(
            f"{includes[user][used]} includes {used}" for used, user in zip(circle, circle[1:])))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
