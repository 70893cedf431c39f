"""The demo: fraud rings among generated clients, by a command and from Cypher, and then a company."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from neocores.cli.output import print_frame
from neocores.cli.server import home_option, port_option

if TYPE_CHECKING:
    from neocores.algorithms.result import Result
    from neocores.database import Database

_COMMAND = """neocores multilayer-groups --label DemoClient --via HAS_PHONE,USES_DEVICE \\
    --vector 2,2 --names name --write demo_rings"""
_RINGS: dict[str, Any] = {
    "label": "DemoClient",
    "via": ["HAS_PHONE", "USES_DEVICE"],
    "vector": [2, 2],
    "names": ["name"],
}
_TAGS = """MATCH (c:DemoClient) WHERE c.demo_rings_group_rank > 0
RETURN c.demo_rings_group_rank AS ring, count(*) AS clients, min(c.name) AS such_as ORDER BY ring"""
_CALL = """MATCH (a:DemoClient)-[r:HAS_PHONE|USES_DEVICE]->()<--(b:DemoClient)
WITH neocores.multilayer(a, b, type(r)) AS graph
CALL neocores.stream('multilayer-groups', graph, {vector: [2, 2]}) YIELD node, values
WHERE values.group_rank = 3
RETURN node.name AS name, node.email AS email ORDER BY name"""

#: The company's enrichments: the algorithm, its options, and what it tells.
_COMPANY: dict[str, tuple[str, dict[str, Any], str]] = {
    "demo_social": (
        "multilayer-cores",
        {"types": ["WORKS_WITH", "LUNCHES_WITH", "CHATS_WITH"]},
        "who works, lunches and chats with the same people",
    ),
    "demo_contacts": (
        "span-cores",
        {"types": ["CONTACT"], "window": "15m", "attribute": "team"},
        "which groups met, when, and for how long",
    ),
    "demo_camps": ("polarized-communities", {"types": ["RATES"]}, "who is on which side"),
}

_ENDING = """
Each enrichment has a report with pictures in {reports}. Go on with this data:
  {command} inspect
  {command} query groups demo_rings
  {command} query in_core demo_social --vector WORKS_WITH=5,LUNCHES_WITH=5

With your own database:
  export NEO4J_URI=neo4j://HOST:7687 NEO4J_USERNAME=neo4j NEO4J_PASSWORD=...
  {command} inspect

The local server and its worker are still running. Stop them with:
  {command} server stop{home}"""


@click.command()
@home_option
@port_option
@click.option("--reports", default="neocores-demo", metavar="DIR", help="Where the reports go.")
def demo(home: str | None, port: int | None, reports: str) -> None:
    """Start the local server, and find the groups in some generated data."""
    from neocores.database import connect
    from neocores.local.server import LocalServer
    from neocores.sample import load_company, load_models

    local, folder = LocalServer(home), Path(reports)
    local.start(port, worker=True)
    local.remember()
    folder.mkdir(parents=True, exist_ok=True)
    with connect(local.uri, (local.username, local.password), "neo4j") as db:
        load_models(db)
        people, _ = load_company(db, "DemoPerson")
        click.echo(f"The local server at {local.uri} now holds generated data.")
        click.echo("The first run compiles for a while.")
        _show_rings(db, folder)
        _heading(f"4. Three more enrichments, of a company of {people} people")
        for name, (algorithm, options, tells) in _COMPANY.items():
            _enrich(db, name, algorithm, {"label": "DemoPerson", **options}, folder)
            click.echo(f"    {name:15}{algorithm:23}{tells}")
    script = Path(sys.executable).with_name("neocores")
    command = (
        "neocores" if shutil.which("neocores") or not script.exists() else shlex.quote(str(script))
    )
    where = f" --home {shlex.quote(home)}" if home else ""
    click.echo(_ENDING.format(reports=folder, command=command, home=where))


def _show_rings(db: "Database", folder: Path) -> None:
    from neocores.algorithms.display.tables import members_text

    _heading("1. Which clients form a fraud ring?")
    click.echo("Households share a phone or a device, and 40 strangers gave the phone 000-0000.")
    click.echo("In a ring, everyone shares a phone with two of the others, and a device too:\n")
    _code(_COMMAND)
    rings = _enrich(db, "demo_rings", "multilayer-groups", _RINGS, folder)
    for rank, members in enumerate(rings.to_frame()["nodes"], 1):
        text = f"Ring {rank}: {members_text(rings.graph, members, 200)}"
        click.echo(textwrap.fill(text, 100, subsequent_indent=" " * 8))
    for heading, query in (
        ("2. The rings are now node properties, which any Cypher can use", _TAGS),
        ("3. With the plugin, Cypher computes them too, on any pattern, and writes nothing", _CALL),
    ):
        _heading(heading)
        _code(query)
        print_frame(db.cypher(query))


def _enrich(
    db: "Database", name: str, algorithm: str, options: Mapping[str, Any], folder: Path
) -> "Result[Any]":
    from neocores.jobs.pipeline import Pipeline
    from neocores.registry import ALGORITHMS

    reported = {**options, "report": str(folder / f"{name}.html")}
    return Pipeline(ALGORITHMS[algorithm], reported, lambda: db).run(name)


def _heading(text: str) -> None:
    click.secho(f"\n{text}\n", bold=True)


def _code(text: str) -> None:
    click.secho(textwrap.indent(text, "    ") + "\n", fg="cyan")
