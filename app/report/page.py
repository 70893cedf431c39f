"""One self-contained HTML page for a result.

The page loads nothing, and its policy lets only our own script run. Whatever comes from the data
is escaped by the template, or is set as text by the script.
"""

import base64
import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from neocores.algorithms import drawing
from neocores.algorithms.display.tables import table_of
from neocores.algorithms.display.wording import (
    HARDLY_ABOVE_CHANCE,
    LIKE_CHANCE,
    describe_input,
    fact_texts,
)
from neocores.algorithms.errors import InputError
from neocores.algorithms.groups import Groups
from neocores.algorithms.result import Result
from neocores.connector.write.changes import Changes
from neocores.registry import ALGORITHMS
from neocores.report.groups import group_section
from neocores.report.profile import Profile
from neocores.report.properties import Source, read_profile

#: The most rows in the table.
MAX_ROWS = 1000
#: The rows of a report of groups that show without JavaScript.
_FALLBACK_ROWS = 20
#: About how many characters a list may take.
_WIDTH = 240
#: A tracked report opens with so many changes, and folds away further ones up to `MAX_ROWS`.
_CHANGES = 5
_GROUP_SCRIPTS = ("elements", "search", "evidence", "circle", "timeline", "cards", "groups")


def write_report(
    result: Result[Any],
    path: str | os.PathLike[str],
    attribute: Any = None,
    *,
    profile: str | Sequence[str] | Profile | None = None,
    source: Source | None = None,
    label: str | None = None,
    key: str | None = None,
    changes: Changes | None = None,
) -> None:
    """Save a result as one HTML page, which needs no network and can be sent on as it is.

    A report of groups opens with the strongest: a sentence, the members and a chart of what they
    share. It can be searched for a member or a value. Any other report has the result's figures, its
    picture and a table that can be sorted. A page says what it leaves out to stay small.

    Parameters
    ----------
    result : Result
        What any of the algorithms returned.
    path : str or path
        The file to write. One that exists is replaced in a single step.
    attribute : pandas.Series or mapping, optional
        Only for `span_cores`: a value for each node, such as its team, from `Database.attribute`.
        The picture then shows how far the cores keep to one value.
    profile : list of str, optional
        Only for groups: node properties, such as ``["flagged", "balance"]``. Each group shows its
        share of a boolean and its sum of a number, and the page can be ordered by them.
        ``"status=closed"`` is the share with that value. It needs `source`.
    source : Database, pandas.DataFrame or path, optional
        Where the properties of `profile` are: in Neo4j, or in the columns of a table.
    label, key : str, optional
        For a table, `key` is the column of the nodes. For Neo4j, they say where to find the nodes
        if the graph was not read from there.
    changes : Changes, optional
        The `tracking` of this result's tracked write. The page then opens with what changed.

    Raises
    ------
    InputError
        If the file cannot be written, an option does not fit the result, or a property of `profile`
        is unknown or holds neither booleans nor numbers.
    """
    if not isinstance(result, Result):
        raise InputError(f"A report needs an algorithm's result, not a {type(result).__name__}.")
    if attribute is not None and not ALGORITHMS[result.algorithm].purity:
        raise InputError(f"attribute= is for span-cores, not {result.algorithm}: leave it out.")
    if profile is None and (source is not None or label or key):
        raise InputError("source=, label= and key= belong to profile=, which was not given.")
    if profile is not None and not isinstance(result, Groups):
        raise InputError(f"profile= is for groups, not {result.algorithm}: leave it out.")
    if changes is not None and not (isinstance(changes, Changes) and changes.graph is result.graph):
        raise InputError(
            "changes= takes db.write(result, name, track=True).tracking of this result."
        )
    if profile is not None and not isinstance(profile, Profile):
        profile = read_profile(result.graph, profile, source, label, key)
    page = _render(result, attribute, profile, changes)
    target = Path(path)
    partial = target.parent / f".{target.name}.{os.getpid()}"
    try:
        partial.write_text(page, "utf-8", "backslashreplace")
        partial.replace(target)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write the report {path}: {error.strerror}.") from None


def _render(
    result: Result[Any], attribute: Any, profile: Profile | None, changes: Changes | None
) -> str:
    graph, summary, empty = result.graph, result.summary(), result.why_empty()
    groups = None
    if isinstance(result, Groups) and not empty:
        groups = group_section(result, profile, changes)
        frame = result.preview(_FALLBACK_ROWS)
        frame = profile.added_to(frame, result) if profile else frame
        tables = [table_of(frame, graph, result.listed, total=len(result), width=_WIDTH)]
    else:
        tables = [result.table(MAX_ROWS, _WIDTH)]
    if camps := getattr(result, "group_frame", None):
        tables.insert(0, table_of(camps(), graph, "Camps"))
    headline = {k: v for k, v in result.findings().items() if type(v) in (int, float)}
    details = {k: v for k, v in summary.items() if k not in (*headline, "algorithm")}
    # The cards of multilayer groups are their picture.
    pictured = not empty and result.algorithm != "multilayer-groups"
    times_chance = summary.get("times_chance")
    like_chance = bool(groups) and times_chance is not None and times_chance < HARDLY_ABOVE_CHANCE
    warnings = [*summary["warnings"], *(profile.warnings if profile else ())]
    script = "\n".join(_resource(f"{name}.js") for name in (_GROUP_SCRIPTS if groups else ["sort"]))
    template: jinja2.Template = jinja2.Template(
        _resource("page.html"), autoescape=True, trim_blocks=True
    )
    return template.render(
        title=result.algorithm.replace("-", " ").capitalize(),
        purpose=ALGORITHMS[result.algorithm].help,
        input=describe_input(graph),
        headline=fact_texts(headline, graph),
        details=fact_texts(_source(graph.provenance) | details, graph, _WIDTH),
        empty=empty,
        like_chance=like_chance,
        news=changes and _news(changes),
        overall=profile and profile.overall(),
        # The page opens with that warning, in its own words.
        warnings=[text for text in dict.fromkeys(warnings) if not text.startswith(LIKE_CHANCE)],
        image=_image(result, attribute) if pictured else None,
        groups=groups,
        tables=tables,
        style=_resource("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _news(changes: Changes) -> dict[str, Any]:
    headline, *rest = changes.sentences(MAX_ROWS)
    return {
        "headline": headline,
        "first": rest[:_CHANGES],
        "folded": rest[_CHANGES:],
        "lacking": max(len(changes.frame) - MAX_ROWS, 0),
    }


def _source(provenance: Mapping[str, Any]) -> dict[str, Any]:
    """Which nodes and edges of Neo4j were read, and how."""
    named = {name: provenance.get(name) for name in ("label", "key", "types")}
    return named | dict(json.loads(provenance.get("read") or "{}"))


def _image(result: Any, attribute: Any) -> str:
    figure = result.plot() if attribute is None else result.plot(attribute)
    return base64.b64encode(drawing.png(figure, dpi=130)).decode()


def _resource(name: str) -> str:
    return resources.files("neocores.report").joinpath(name).read_text("utf-8")
