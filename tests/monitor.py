"""Open MPI's own count of the traffic."""
from pathlib import Path

MONITOR = ["--mca", "pml_monitoring_enable", "2", "--mca", "pml_monitoring_enable_output", "3",
           "--mca", "pml_monitoring_filename", "seen"]


def monitored():
    """The user's point-to-point (bytes, messages), by sender and receiver."""
    files = list(Path().glob("seen.*.prof"))
    assert files
    lines = [line.split() for file in files for line in file.read_text().splitlines()]
    return {(int(words[1]), int(words[2])): (int(words[3]), int(words[5]))
            for words in lines if words and words[0] == "E"}


def totals(runs):
    return tuple(sum(int(found[name][:, -1].sum()) for found in runs)
                 for name in ("wire_bytes", "wire_messages"))
