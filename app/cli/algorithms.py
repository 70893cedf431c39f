"""One command per algorithm, made from the registry."""

from collections.abc import Callable
from functools import cache
from typing import Any

import click

from neocores.algorithms.errors import InputError, LimitError, warn
from neocores.cli import options as shared
from neocores.cli.output import print_facts, print_frame, print_json, records
from neocores.cli.writing import describe_write
from neocores.registry import ALGORITHMS, Algorithm

_TABLES: dict[str, dict[str, Callable[[Any, Any], Any]]] = {
    "span-cores": {
        "activity": lambda result, _: result.activity(),
        "lengths": lambda result, _: result.span_lengths(),
        "purity": lambda result, attribute: result.purity(attribute),
    },
    "anomalies": {
        "windows": lambda result, _: result.window_frame(),
        "cleaned": lambda result, _: result.cleaned.to_frame(),
    },
    "polarized-communities": {
        "groups": lambda result, _: result.group_frame(),
        "edges": lambda result, _: result.edge_frame(),
    },
}


def _command(algorithm: Algorithm) -> click.Command:
    tables = _TABLES.get(algorithm.name, {}) | {"nodes": lambda r, _: r.node_frame().reset_index()}

    @click.command(algorithm.name, help=algorithm.help)
    @shared.flags(algorithm.every)
    @click.option("--write", metavar="NAME", help="Store the result as this enrichment.")
    @shared.dry_run_option
    @click.option("--rows", type=click.IntRange(0), default=20, help="How many rows a table shows.")
    @click.option("--table", type=click.Choice(list(tables)), help="Print this table instead.")
    @shared.format_option
    @shared.progress_option
    @shared.env_file_option
    def command(**values: Any) -> None:
        from neocores.jobs.pipeline import Pipeline

        name, style = values["write"], values["style"]
        if values["dry_run"] and name is None:
            raise InputError("--dry-run tells what --write NAME would change: give that too.")
        database = cache(lambda: shared.open_database(values["env_file"]))
        pipeline = Pipeline(
            algorithm, shared.given(algorithm.every, values), database, values["progress"]
        )
        attributed = values.get("attribute") or values.get("attribute_file")
        table = values["table"] or ("purity" if attributed and not values["report"] else None)
        if table == "purity" and not attributed:
            raise InputError("Purity needs --attribute or --attribute-file.")
        pipeline.per_node = table == "nodes"
        result = pipeline.run(name, values["dry_run"])
        if table:
            print_frame(tables[table](result, pipeline.attribute), style)
        elif style == "table":
            print_facts({k: v for k, v in result.summary().items() if k != "communities"})
            if groups := getattr(result, "group_frame", None):
                click.echo()
                print_frame(groups())
            shown = result.preview(values["rows"] + 1)
            click.echo()
            print_frame(shown.head(values["rows"]))
            if len(shown) >= values["rows"]:
                click.echo("... --format csv or json gives every row.")
        elif style == "csv":
            print_frame(_listing(result, name), style)
        else:
            summary = pipeline.summary(result)
            print_json({"summary": summary, "rows": records(_listing(result, name))})
        if pipeline.written:
            click.echo(describe_write(pipeline.written), err=style != "table")

    return command


def _listing(result: Any, written: str | None) -> Any:
    """A write that succeeded must not end in an error about its listing."""
    try:
        return result.to_frame()
    except LimitError as error:
        if written is None:
            raise
        warn(f"Only the maximal cores are listed. {error}")
        return result.maximal_frame()


COMMANDS = [_command(algorithm) for algorithm in ALGORITHMS.values()]
