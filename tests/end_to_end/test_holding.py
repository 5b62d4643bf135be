"""Targets that must hold, in [stop] and in `report`, and the table and the bands for a paper."""
import json
import re

import numpy as np
import pytest

from harness import assert_same_runs, load, paper, qdgd, run, study, the_error, write_config

# Its error wanders about the target.
NOISY = paper(iterations=600, replicates=5, output={"every": 1},
              problem={"dimension": 10, "samples": 5, "reduction": "sum", "noise": 2})


def held(rounds, met, hold):
    """The place of the first sample that counts, by the definition; or None."""
    return next((t for t, k in enumerate(rounds) if hold * k <= rounds[-1] + 1e-9
                 and met[t:][rounds[t:] <= hold * k + 1e-9].all()), None)


def wandering(share):
    free = run(NOISY)
    return free, float(np.quantile(free["error"][:, 200:], share))


def report(*arguments):
    done = qdgd("report", "out.h5", "--json", *arguments)
    return json.loads(done.stdout)[0], done.stderr


@pytest.mark.parametrize("hold", [1.1, 1, 1.5])
def test_stop_and_report_count_a_target_once_it_has_held(hold):
    free, target = wandering(0.85)
    places = [held(free["iteration"], errors <= target, hold) for errors in free["error"]]
    first = [held(free["iteration"], errors <= target, 1) for errors in free["error"]]
    assert (places != first) == (hold > 1)
    bits = [np.inf if t is None else row[t] for t, row in zip(places, free["link_bits"])]
    record, _ = report("--target", target, "--hold", hold)
    assert record["reached"] == np.isfinite(bits).sum() > 0
    assert [record[f"bits_to_target{end}"] or np.inf for end in ("", "_min", "_max")] == [
        np.median(bits), min(bits), max(bits)]

    stopped = run({**NOISY, "stop": {"error": target, "hold": hold}})
    assert list(stopped["rounds_done"]) == [
        600 if t is None else int(np.ceil(hold * t - 1e-9)) for t in places]
    assert report("--target", target, "--hold", hold)[0]["bits_to_target"] == (
        record["bits_to_target"])


def test_a_streak_goes_on_across_resume_and_a_budget_needs_none():
    _, target = wandering(0.85)
    config = {**NOISY, "stop": {"error": target, "hold": 1.5}}
    expected = study(config)
    study({**config, "iterations": int(expected["default"]["rounds_done"].min()) - 3}, ranks=2)
    qdgd("resume", "out.h5", "--iterations", 600, ranks=3)
    assert_same_runs(load("out.h5"), expected)
    budget = run({**NOISY, "stop": {"gradient_rows": 1000, "hold": 3}})
    assert list(budget["rounds_done"]) == [10] * 5


@pytest.mark.parametrize("name", ["objective", "worst_error", "agent_gap", "link_bits"])
def test_any_series_can_stop_a_run(name):
    output = {"every": 1, "measures": ["agent_gap"]}
    bound = float(run(paper(output=output))[name][0, 20])
    assert run(paper(output={"every": 1}, stop={name: bound}))["rounds_done"] == [20]


@pytest.mark.parametrize("override, words", [
    ("stop.wire_bytes=1", "depends on the number of ranks"), ("stop.hold=0.5", "at least 1"),
    ("stop.lost_messages=1", "[faults]"), ("stop.objectiv=1", 'did you mean "stop.objective"')])
def test_a_rule_that_cannot_be_kept_is_refused(override, words):
    assert words in the_error(qdgd("run", write_config(paper()), "--set", override, status=2))


def test_report_warns_of_a_target_that_is_lost_cut_short_or_met_at_the_start():
    free, target = wandering(0.1)
    assert "and then loses it; --hold" in report("--target", target)[1]
    assert "at its start" in report("--target", 100)[1]
    easy = float(free["error"][:, 20:].max())
    assert report("--target", easy, "--hold", 2)[1] == ""
    record, warnings = report("--target", easy, "--hold", 1000)
    assert record["reached"] == 0 and "ends too soon for --hold" in warnings
    done = qdgd("run", write_config(paper(stop={"error": 100})), "-o", "start.h5")
    assert "the start already has error <= 100" in done.stderr


def test_the_latex_table_has_the_reports_figures_and_keeps_names_as_text():
    cases = [{"name": "[a_b] 5% & $x^2\\"}, {"name": "slow", "iterations": 2}]
    study({**NOISY, "case": cases})
    record, _ = report("--target", 0.2)
    lines = qdgd("report", "out.h5", "--target", 0.2, "--latex").stdout.splitlines()
    rows = [re.split(r"(?<!\\)&", line.removesuffix("\\\\")) for line in lines if "&" in line]
    [sides] = re.findall(r"begin{tabular}{(\w+)}", "".join(lines))
    assert [len(row) for row in rows] == [len(sides)] * 3
    assert rows[1][0] == r"{}[a\_b] 5\% \& \$x\textasciicircum{}2\textbackslash{} "
    figures = [float(f"{m}e{e}")
               for m, e in re.findall(r"([\d.]+) \\times 10\^{(\d+)}", rows[1][2])]
    assert figures == pytest.approx(
        [record[f"bits_to_target{end}"] for end in ("", "_min", "_max")], rel=5e-3)
    assert [cell.strip() for cell in rows[2][:3]] == ["slow", "0/5", "--"]
