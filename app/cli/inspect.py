"""The command that looks at an unknown database, and suggests commands for it."""

import json
import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from neocores.cli import options as shared
from neocores.cli.output import print_frame, print_json

if TYPE_CHECKING:
    from neocores.connector.read.inspection import Label, Type


@click.command()
@click.option("--format", "style", type=click.Choice(["table", "json"]), default="table")
@shared.env_file_option
def inspect(style: str, env_file: str | None) -> None:
    """Show what a database has, and commands to try on it."""
    import pandas as pd

    from neocores.connector.read.inspection import inspect_database

    labels, types = inspect_database(shared.open_database(env_file).bolt)
    env_file = shared.env_file_of(env_file)
    extra = ["--env-file", env_file] if env_file else []
    commands = [
        shlex.join(["neocores", *c, *extra]) for label in labels for c in _commands(label, types)
    ]
    if style == "json":
        found = {"labels": [*map(asdict, labels)], "types": [*map(asdict, types)]}
        print_json(found | {"commands": commands})
        return
    if not labels:
        click.echo("The database has no labelled nodes. Put some in with `neocores load`.")
        return
    print_frame(pd.DataFrame(map(asdict, labels)).rename(columns={"name": "label"}))
    click.echo()
    rows = [(t.name, t.relationships, t.within, list(t.times), t.signs) for t in types]
    print_frame(pd.DataFrame(rows, columns=["type", "relationships", "within", "times", "signs"]))
    if commands:
        click.echo("\nTry these, and add --write NAME to store a result:\n")
        click.echo("\n".join(f"  {command}" for command in commands))
    else:
        click.echo("\nNo type joins nodes of one label. Derive the edges with --query.")


def _commands(label: "Label", types: "list[Type]") -> list[list[str]]:
    def listed(names: list[str]) -> str:
        awkward = any("," in name or name != name.strip() or name[0] == "[" for name in names)
        return json.dumps(names) if awkward else ",".join(names)

    types = [each for each in types if label.name in each.within]
    place = ["--label", label.name, *(["--key", label.key] if label.key else [])]
    commands = []
    if types:
        algorithm = "multilayer-cores" if len(types) <= 7 else "firm-cores"
        commands.append([algorithm, *place, "--types", listed([each.name for each in types])])
    for each in types:
        edges = [*place, "--types", listed([each.name])]
        ends = [name for name in each.times if name.lower().startswith(("until", "end"))]
        for name in [name for name in each.times if name not in ends][:1]:
            flags = [
                x for k, v in each.times[name].items() for x in (f"--{k}".replace("_", "-"), str(v))
            ]
            until = ["--until", ends[0]] if ends else []
            commands.append(["span-cores", *edges, "--time", name, *until, *flags, "--maximal"])
        commands += [["polarized-communities", *edges, "--sign", name] for name in each.signs[:1]]
    return commands
