"""One self-contained HTML page for a result: its summary, picture and a sortable table."""

import base64
import hashlib
import io
import os
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from neocores.algorithms.errors import InputError
from neocores.algorithms.result import Result
from neocores.registry import ALGORITHMS

#: The most rows in the table.
MAX_ROWS = 1000
_LIST_ITEMS = 25

_SCRIPT = """
for (const head of document.querySelectorAll("th button")) {
  head.addEventListener("click", () => {
    const cell = head.parentElement, body = cell.closest("table").tBodies[0];
    const rising = cell.getAttribute("aria-sort") !== "ascending";
    for (const other of cell.parentElement.children) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const text = row => row.cells[cell.cellIndex].textContent;
    const number = row => Number(text(row).replaceAll(",", ""));
    const compare = cell.classList.contains("number")
      ? (a, b) => number(a) - number(b)
      : (a, b) => text(a).localeCompare(text(b), "en", {numeric: true});
    body.append(...[...body.rows].sort((a, b) => (rising ? 1 : -1) * compare(a, b)));
  });
}
"""


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            f"{value:,.4f}".rstrip("0").removesuffix(".") if abs(value) > 0.01 else f"{value:.3g}"
        )
    if isinstance(value, list | tuple):
        more = f", and {len(value) - _LIST_ITEMS:,} more" if len(value) > _LIST_ITEMS else ""
        return ", ".join(map(_text, value[:_LIST_ITEMS])) + more
    return str(value)


def _table(title: str, frame: pd.DataFrame, note: str = "") -> dict[str, Any]:
    columns = [
        (str(name).replace("_", " "), kind.kind in "iuf") for name, kind in frame.dtypes.items()
    ]
    rows = [[*map(_text, row)] for row in frame.itertuples(index=False, name=None)]
    return {"title": title, "note": note, "columns": columns, "rows": rows}


def write_report(result: Result[Any], path: str | os.PathLike[str], attribute: Any = None) -> None:
    """Save the page. For span-cores, `attribute` adds the purity of a value per node."""
    figure = result.plot() if attribute is None else result.plot(attribute)  # type: ignore[call-arg]
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    summary, findings = result.summary(), result.findings()
    notes = summary.pop("warnings")
    headline = {k: v for k, v in findings.items() if type(v) in (int, float)}
    details = {
        k: v
        for k, v in summary.items()
        if k not in (*headline, "algorithm", "communities") and v is not None
    }
    rows = result.preview(MAX_ROWS + 1)
    note = f"The first {MAX_ROWS:,} rows; --format csv gives them all." * (len(rows) >= MAX_ROWS)
    tables = [_table(result.listed, rows.head(MAX_ROWS), note)]
    if "communities" in findings:
        tables.insert(0, _table("Camps", pd.DataFrame(findings["communities"])))
    template = resources.files("neocores.report").joinpath("page.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        title=result.algorithm.replace("-", " ").capitalize(),
        purpose=ALGORITHMS[result.algorithm].help,
        headline={k: f"{v:,}" if type(v) is int else _text(v) for k, v in headline.items()},
        details={
            k: f"{v:,}" if type(v) is int and k != "origin" else _text(v)
            for k, v in details.items()
        },
        warnings=notes,
        image=base64.b64encode(image.getvalue()).decode(),
        tables=tables,
        script=_SCRIPT,
        script_hash=base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode(),
    )
    target = Path(path)
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        partial.write_text(page, "utf-8")
        partial.replace(target)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write the report {path}: {error.strerror}.") from None
