"""Results as a notebook shows them."""
from __future__ import annotations

import html
from typing import Any

_MOST_ROWS = 20


def _cell(value: object) -> str:
    whole = isinstance(value, int) and abs(value) < 10**6
    number = isinstance(value, (int, float)) and not whole
    return "" if value is None else f"{value:.4g}" if number else html.escape(str(value))


def html_table(records: list[dict[str, Any]]) -> str:
    """Of the records of `qdgd report`."""
    measure = records[0]["measure"]
    fields = {"name": "run", "status": "status", "replicates": "replicates", "rounds": "rounds",
              "bits": "bits", "final_error": measure, f"agent_{measure}": "agents' own",
              "verdict": "verdict"}
    shown = [{**record, "verdict": (record["verdict"] or "").partition(":")[0] or None}
             for record in records[:_MOST_ROWS]]
    used = [field for field in fields if any(record.get(field) is not None for record in shown)]
    rows = ["".join(f"<th>{_cell(fields[field])}</th>" for field in used),
            *("".join(f"<td>{_cell(record[field])}</td>" for field in used) for record in shown)]
    more = len(records) - len(shown)
    return ("<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
            + (f"<p>and {more} more; table() has them all</p>" if more else ""))
