"""Commands that ask the database."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from neocores.algorithms.errors import InputError
from neocores.cli import options as shared
from neocores.cli.output import print_frame, print_json


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument(
    "words", nargs=-1, metavar="QUERY [ENRICHMENT] [--PARAMETER VALUE | PARAMETER=VALUE]..."
)
@click.option("--list", "listing", is_flag=True, help="Describe the queries, or the one named.")
@click.option(
    "--show", is_flag=True, help="Print the Cypher, ready to paste, instead of running it."
)
@shared.format_option
@shared.env_file_option
def query(
    words: Sequence[str], listing: bool, show: bool, style: str, env_file: str | None
) -> None:
    """Run a query of the library.

    For example: neocores query in_core social --vector WORKS_WITH=3,LUNCHES_WITH=2
    """
    from neocores.cypher import library

    if show and (listing or not words or style != "table"):
        raise InputError("--show prints the Cypher of one query, without --list or --format.")
    if listing and len(words) > 1:
        raise InputError(
            f"--list describes a query and runs none: leave out {' '.join(words[1:])}."
        )
    if listing or not words:
        chosen = [library.find(words[0])] if words else list(library.queries().values())
        _describe(sorted(chosen, key=lambda each: each.algorithms[0]), style)
        return
    name, arguments = library.find(words[0]).name, _arguments(words[1:])
    db = shared.open_database(env_file)
    if show:
        click.echo(db.show(name, **arguments))
    else:
        print_frame(db.query(name, **arguments), style)


def _arguments(words: Sequence[str]) -> dict[str, str]:
    arguments: dict[str, str] = {}
    rest = list(words)
    while rest:
        word = rest.pop(0)
        key, equals, value = word.removeprefix("--").partition("=")
        if not equals and word.startswith("--"):
            value = rest.pop(0) if rest and not rest[0].startswith("--") else "true"
        elif not equals:
            key, value = "name", word
        if key in arguments:
            many = key in ("nodes", "types", "vector")
            if not many:
                raise InputError(f"{key} is given twice: {arguments[key]!r} and {value!r}.")
            value = f"{arguments[key]},{value}"
        arguments[key] = value
    return arguments


def _describe(queries: Sequence[Any], style: str) -> None:
    from neocores.cypher.library import REQUIRED

    rows = [
        {
            "query": each.name,
            "purpose": each.purpose,
            "algorithms": each.algorithms,
            "parameters": list(each.parameters),
            "columns": list(each.columns),
        }
        for each in queries
    ]
    if style == "json":
        print_json(rows)
    elif style == "csv":
        import pandas as pd

        print_frame(pd.DataFrame(rows), style)
    else:
        for each in queries:
            flags = [
                f"--{p.name} {p.kind.upper()}"
                if p.default is REQUIRED
                else f"[--{p.name} {p.kind.upper()}]"
                for p in each.parameters.values()
            ]
            click.echo(f"{click.style(each.name, bold=True)} {' '.join(flags)}\n    {each.purpose}")
            click.echo(f"    For {', '.join(each.algorithms)}. Returns {', '.join(each.columns)}.")


@click.command()
@click.argument("text")
@click.option("--parameters", metavar="JSON", default="{}", help="The query's parameters.")
@shared.format_option
@shared.env_file_option
def cypher(text: str, parameters: str, style: str, env_file: str | None) -> None:
    """Run your own Cypher, and print its table. It may write; - reads it from standard input."""
    values = shared.from_json(parameters)
    if not isinstance(values, dict):
        raise InputError("--parameters must be a JSON object, such as '{\"year\": 2024}'.")
    text = sys.stdin.read() if text == "-" else text
    print_frame(shared.open_database(env_file).cypher(text, values, write=True), style)
