"""The demo: one generated company, enriched three ways, and questions that only then have answers."""

import textwrap
from pathlib import Path

import click

from neocores.cli.output import print_frame
from neocores.cli.server import home_option, port_option
from neocores.cli.writing import describe_write

_STEPS = {
    "demo_social": (
        "Who works, lunches and chats with the same people? (multilayer cores)",
        {"algorithm": "multilayer-cores", "types": ["WORKS_WITH", "LUNCHES_WITH", "CHATS_WITH"]},
        [
            (
                "Counting relationships finds the help desk, whose contacts do not know each other:",
                """MATCH (p:DemoPerson)
RETURN p.id AS person, p.team AS team, COUNT { (p)-[:WORKS_WITH|LUNCHES_WITH|CHATS_WITH]-() } AS links
ORDER BY links DESC, person LIMIT 3""",
            ),
            (
                "Coreness finds the circle that is tight in all three layers at once:",
                """MATCH (p:DemoPerson) WHERE p.demo_social_depth >= 15
RETURN p.demo_social_coreness AS work_lunch_chat, count(*) AS people, collect(DISTINCT p.team) AS teams
ORDER BY people DESC LIMIT 3""",
            ),
        ],
    ),
    "demo_contacts": (
        "Which groups met, when, and for how long? (span-cores)",
        {"algorithm": "span-cores", "types": ["CONTACT"], "window": "15m", "attribute": "team"},
        [
            (
                "The badges only logged pairs. These are the meetings in them:",
                """MATCH (c:NeocoresCore {enrichment: 'demo_contacts'}) WHERE c.windows >= 4
MATCH (p:DemoPerson) WHERE c.id IN p.demo_contacts_spans
WITH c, count(*) AS people, collect(DISTINCT p.team) AS teams
RETURN c.id AS meeting, people, teams ORDER BY c.k * c.windows DESC, meeting LIMIT 3""",
            )
        ],
    ),
    "demo_camps": (
        "Who is on which side? (polarized communities)",
        {"algorithm": "polarized-communities", "types": ["RATES"]},
        [
            (
                "Two camps rate their own up and the other down; the rest (0) keep out of it:",
                """MATCH (p:DemoPerson)
RETURN p.demo_camps_community AS camp, count(*) AS people, round(avg(p.demo_camps_score), 1) AS score
ORDER BY camp""",
            ),
            (
                "They are all plain properties, so they join. Who in the tight circle has taken a side?",
                """MATCH (p:DemoPerson) WHERE p.demo_social_depth >= 15 AND p.demo_camps_community > 0
RETURN p.demo_camps_community AS camp, collect(p.id) AS people ORDER BY camp""",
            ),
        ],
    ),
}

_ENDING = """
Reports with pictures are in {reports}.

Go on with this data:
  {command} query in_core demo_social --vector WORKS_WITH=5,LUNCHES_WITH=5
  {command} query --list
  {command} cypher 'MATCH (p:DemoPerson) RETURN p.id, p.demo_social_coreness LIMIT 5'

With your own database:
  export NEO4J_URI=neo4j://HOST:7687 NEO4J_USERNAME=neo4j NEO4J_PASSWORD=...
  {command} inspect

The local server is still running. Stop it with:
  {command} server stop{home}"""


@click.command()
@home_option
@port_option
@click.option("--reports", default="neocores-demo", metavar="DIR", help="Where the reports go.")
def demo(home: str | None, port: int | None, reports: str) -> None:
    """Start the local server, and enrich a generated company in three ways."""
    import shlex
    import shutil
    import sys

    from neocores.database import connect
    from neocores.jobs.pipeline import Pipeline
    from neocores.local.server import LocalServer
    from neocores.registry import ALGORITHMS
    from neocores.sample import load_company

    local = LocalServer(home)
    local.start(port)
    local.remember()
    Path(reports).mkdir(parents=True, exist_ok=True)
    with connect(local.uri, (local.username, local.password), "neo4j") as db:
        people, links = load_company(db, "DemoPerson")
        click.echo(f"The local server at {local.uri} has a generated company:")
        click.echo(
            f"{people} people and {links:,} relationships. The first run compiles for a while."
        )
        for number, (name, (question, job, queries)) in enumerate(_STEPS.items(), 1):
            click.secho(f"\n{number}. {question}", bold=True)
            options = job | {"label": "DemoPerson", "report": str(Path(reports, f"{name}.html"))}
            pipeline = Pipeline(ALGORITHMS[str(job["algorithm"])], options, lambda: db)
            pipeline.run(name)
            assert pipeline.written
            click.echo(textwrap.fill(describe_write(pipeline.written), 100))
            for remark, text in queries:
                click.echo(f"\n{remark}\n")
                click.secho(textwrap.indent(text, "    ") + "\n", fg="cyan")
                print_frame(db.cypher(text))
    script = Path(sys.executable).with_name("neocores")
    command = (
        "neocores" if shutil.which("neocores") or not script.exists() else shlex.quote(str(script))
    )
    where = f" --home {shlex.quote(home)}" if home else ""
    click.echo(_ENDING.format(reports=Path(reports), command=command, home=where))
