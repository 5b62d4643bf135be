"""The forecast of what delays and links take, against the process's own peak."""
import sys

import pytest

from harness import SANITIZED, check, command, execute, paper, write_config

# A child starts with its parent's peak, so the parent is a small process.
PEAK = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")


def peak_and_forecast(**tables):
    config = paper(iterations=2, network={"agents": 62_500, "topology": "torus"},
                   problem={"dimension": 10, "minimiser": False}, **tables)
    words = command("run", write_config(config), "--force", "--quiet")
    return (1024 * int(execute([sys.executable, "-c", PEAK, *words]).stdout),
            check(config)["forecast"]["by_rank"][0]["memory_bytes"])


@pytest.mark.skipif(SANITIZED, reason="the sanitizer takes memory of its own")
@pytest.mark.parametrize("tables", [
    {"faults": {"delay": 20}},
    {"algorithm": {"kind": "admm"}, "quantizer": {"kind": "dither", "codec": "entropy"}}], ids=str)
def test_the_forecast_grows_as_the_peak_does(tables):
    plain, more = peak_and_forecast(), peak_and_forecast(**tables)
    assert more[0] > 2 * plain[0]
    assert more[1] - plain[1] == pytest.approx(more[0] - plain[0], rel=0.15)
