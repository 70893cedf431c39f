"""The command that brings a file into the database."""

from typing import Any

import click

from neocores.cli import options as shared
from neocores.cli.output import print_facts
from neocores.options import Option, reading

_AS_IN_A_READ = ("columns", "encoding", "decimal", "dayfirst", "on_invalid")
_LOADING = (
    Option("label", "text", "The label of the nodes. [default: Node]"),
    Option("key", "text", "The property for their ids. [default: id]"),
    Option("type", "text", "The relationship type. [default: CONTACT or RATES]"),
    Option("signs", "meanings", "The values that a sign may have: Yea=1,Nay=-1,Present=0."),
    *(option for option in reading("temporal") if option.name in _AS_IN_A_READ),
)


@click.command()
@click.argument("kind", type=click.Choice(["multilayer", "temporal", "signed"]))
@click.argument("file")
@shared.flags(_LOADING)
@shared.format_option
@shared.progress_option
@shared.env_file_option
def load(kind: str, file: str, **values: Any) -> None:
    """Put the rows of a file into Neo4j. Loading twice adds nothing."""
    db = shared.open_database(values["env_file"])
    loaded = db.load(file, kind, progress=values["progress"], **shared.given(_LOADING, values))
    print_facts(loaded.summary(), values["style"])
