"""What the entropy codec and the dither quantizer save."""
import sys

import pytest

from harness import ALGORITHMS, QUANTIZERS, ROOT, execute, load, paper, qdgd, run, study

CODECS = ["fixed", "elias", "delta", "entropy"]
ALGORITHM_1 = {"kind": "staged", "alpha": 0.01, "epsilon": 0.5, "sigma2": "level"}


def test_the_papers_messages():
    def bits_a_coordinate(quantizer, codec):
        found = run(paper(iterations=50_000, seed=11, schedule=ALGORITHM_1,
                          quantizer={**quantizer, "codec": codec}))
        return found["broadcast_bits"][0, -1] / (50_000 * 20 * 10)

    assert bits_a_coordinate({"kind": "grid", "step": 0.01}, "entropy") <= 0.35
    qsgd = {"kind": "qsgd", "levels": 50}
    assert bits_a_coordinate(qsgd, "entropy") <= 0.6 * bits_a_coordinate(qsgd, "delta")


def test_a_grid_that_follows_the_stepsize_is_tracked_as_it_shrinks():
    config = paper(iterations=3000, quantizer={"kind": "grid", "step": 0.05, "codec": "entropy"},
                   schedule={"kind": "polynomial", "alpha": 0.01, "epsilon": 0.5, "offset": 100,
                             "alpha_power": 0.5, "epsilon_power": 0.5})
    still, moving = (run(config, "--set", f"quantizer.follow_stepsize={flag}")["link_bits"][0, -1]
                     for flag in ("false", "true"))
    assert moving < 1.3 * still


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_costs_little_more_than_the_best_other_codec_on_any_message(algorithm):
    kinds = [{key: value for key, value in kind.items() if key != "codec"} for kind in QUANTIZERS]
    runs = study(paper(iterations=100, algorithm={"kind": algorithm}, quantizer={},
                       schedule={"kind": "constant", "alpha": 0.001, "epsilon": 0.05},
                       case=[{"name": f"{place} {codec}", "quantizer": {**kind, "codec": codec}}
                             for place, kind in enumerate(kinds) for codec in CODECS]))
    for place, kind in enumerate(kinds):
        *others, entropy = (runs[f"{place} {codec}"]["link_bits"][0, -1] for codec in CODECS)
        assert entropy <= 1.1 * min(others), kind


def test_lead_with_dither_arrives_in_few_bits_under_auto():
    runs = study(paper(iterations=1000, algorithm={"kind": "lead"}, schedule={},
                       quantizer={"kind": "dither", "codec": "entropy"}, stop={"error": 1e-8},
                       sweep={"seed": [1, 2, 3, 4, 5]}))
    for found in runs.values():
        assert found["error"][0, -1] <= 1e-8
        assert found["link_bits"][0, -1] + found["feedback_bits"][0, -1] <= 0.65e6


def test_the_chains_figure_is_read_from_its_runs():
    qdgd("run", ROOT / "configs/bits/chain.toml", "--set", "seed=1",
         "--set", "output.instance=true")
    staged, auto = sorted(load("chain.h5").values(), key=lambda found: found["case"] == "auto")
    sample = (auto["error"][0] <= staged["error"][0, -1]).argmax()
    ratio = 64 * 10 * 50_000 * 2 * len(staged["instance/edges"]) / (
        auto["link_bits"][0, sample] + auto["feedback_bits"][0, sample])
    done = execute([sys.executable, "-B", ROOT / "launch/bits_tables.py", "chain", "chain.h5"])
    assert 1000 < ratio < 20_000 and f"a share of 1/{ratio:,.0f};" in done.stdout
