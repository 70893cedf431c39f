"""The command line. Only this package prints, exits and handles signals.

Its modules import nothing heavy at the top, so that `--help` answers at once.
"""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from typing import NoReturn

import click

import neocores
from neocores.algorithms.errors import InputError, NeocoresError, NeocoresWarning, describe
from neocores.cli import algorithms, demo, inspect, load, operations, queries, server


class _Sections(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(str(c.name), c.get_short_help_str(90)) for c in commands])


_SECTIONS: dict[str, list[click.Command]] = {
    "Start": [demo.demo, server.server, load.load, inspect.inspect, server.plugin],
    "Compute": algorithms.COMMANDS,
    "Ask": [queries.query, queries.cypher, operations.list_enrichments],
    "Operate": [
        operations.run,
        operations.worker,
        operations.status,
        operations.repair,
        operations.drop,
    ],
}


@click.group(
    cls=_Sections,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(neocores.__version__, prog_name="neocores")
@click.option("--env-file", help="A dotenv file with the NEO4J_* variables.", metavar="PATH")
def cli(env_file: str | None) -> None:
    """Find dense structures in a Neo4j graph, and store them as node properties."""


def _fail(message: str, code: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(code)


def main() -> None:
    """Exit with 0 on success, 2 for a mistake in the input, and 1 for any other failure."""
    atexit.register(
        gc.freeze
    )  # or the last collections would visit all of Numba, and delay the exit
    logging.getLogger().addHandler(logging.NullHandler())  # our messages replace the driver's
    logging.getLogger("neocores").addHandler(logging.StreamHandler())
    logging.getLogger("neocores").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # under cron the locale may be plain ASCII
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", NeocoresWarning)
    warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
    try:
        cli(prog_name="neocores")
    except InputError as error:
        _fail(str(error), 2)
    except Exception as error:
        if os.environ.get("NEOCORES_DEBUG"):
            raise
        known = isinstance(error, NeocoresError | MemoryError | OSError)
        _fail(describe(error) + ("" if known else " (NEOCORES_DEBUG=1 shows where)"), 1)
