"""One command per algorithm, made from the table."""

from functools import cache
from typing import TYPE_CHECKING, Any

import click

from neocores.algorithms.errors import InputError
from neocores.cli import options as shared
from neocores.cli.output import print_facts, print_frame, print_json, records
from neocores.table import ALGORITHMS, Algorithm

if TYPE_CHECKING:
    from neocores.connector.writer import WriteSummary


def told(written: "WriteSummary") -> str:
    counts = (
        f"{written.nodes_written:,} nodes set, {written.nodes_unchanged:,} unchanged, "
        f"{written.nodes_cleared:,} cleared, {written.nodes_missing:,} missing"
    )
    if written.path == "dry run":
        return f"Dry run, nothing written. Writing {written.name!r} would leave {counts}."
    how = "one transaction" if written.path == "transaction" else "batches"
    return (
        f"Wrote {written.name!r} in {how}: {counts}. Properties: {', '.join(written.properties)}."
    )


def _command(algorithm: Algorithm) -> click.Command:
    @click.command(algorithm.name, help=algorithm.help)
    @shared.flags(algorithm.every)
    @click.option("--write", metavar="NAME", help="Store the result as this enrichment.")
    @shared.dry_run_option
    @click.option("--rows", type=click.IntRange(0), default=20, help="How many rows a table shows.")
    @shared.format_option
    @shared.progress_option
    @shared.env_file_option
    def command(**values: Any) -> None:
        from neocores.pipeline import Pipeline

        name, style = values["write"], values["style"]
        if values["dry_run"] and name is None:
            raise InputError("--dry-run tells what --write NAME would change: give that too.")
        database = cache(lambda: shared.open_database(values["env_file"]))
        pipeline = Pipeline(
            algorithm, shared.given(algorithm.every, values), database, values["progress"]
        )
        result = pipeline.run(name, values["dry_run"])
        if style == "table":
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
            click.echo(told(pipeline.written), err=style != "table")

    return command


def _listing(result: Any, written: str | None) -> Any:
    """A write that succeeded must not end in an error about its listing."""
    from neocores.algorithms.errors import LimitError, warn

    try:
        return result.to_frame()
    except LimitError as error:
        if written is None:
            raise
        warn(f"Only the maximal cores are listed. {error}")
        return result.maximal_frame()


COMMANDS = [_command(algorithm) for algorithm in ALGORITHMS.values()]
