"""Read, compute, report and write: what a command and a job both do."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import neocores
from neocores import table
from neocores.algorithms.control import Progress
from neocores.algorithms.errors import InputError
from neocores.algorithms.result import Result
from neocores.connector.database import Connection
from neocores.connector.files.attributes import read_attributes
from neocores.connector.files.headers import VALUE
from neocores.connector.nodes import no_key
from neocores.connector.writer import WriteSummary
from neocores.table import Algorithm, Option

Options = Mapping[str, Any]


def _pick(options: Options, *groups: Sequence[Option]) -> dict[str, Any]:
    return {o.name: options[o.name] for group in groups for o in group if o.name in options}


def check(algorithm: Algorithm, options: Options, writes: bool) -> None:
    """Refuse options that contradict each other, before anything is read."""
    kind, from_file = algorithm.kind, "file" in options
    others = _pick(options, (table.DATABASE if from_file else table.FILE)[kind])
    for name in others.keys() - {VALUE[kind], "until"}:
        reads = "Neo4j, not with a file" if from_file else "a file: name one with --file"
        raise InputError(f"The option {name!r} goes with reading {reads}.")
    if from_file and writes and "label" not in options:
        raise InputError("To write a result from a file, name its nodes' label with --label.")
    if "report" in options and not Path(options["report"]).parent.is_dir():
        raise InputError(f"The folder for the report {options['report']} does not exist. Make it.")


@dataclass
class Pipeline:
    algorithm: Algorithm
    options: Options
    #: Gives the database, and is called only if that is needed.
    database: Callable[[], Connection]
    progress: Progress = False
    seconds: dict[str, float] = field(default_factory=dict)
    written: WriteSummary | None = None
    #: Each node's value for purity, once it has been read.
    attribute: Any = None
    #: Whether each node's values are wanted even if nothing is written.
    per_node: bool = False

    @contextmanager
    def _phase(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = round(time.perf_counter() - started, 3)

    def run(self, name: str | None = None, dry_run: bool = False) -> Result[Any]:
        """Store the result as `name`, if one is given. The lease covers the read too, so that an
        older reading can never replace a newer one."""
        options = self.options
        check(self.algorithm, options, name is not None)
        leased = name is not None and not dry_run
        with self.database().lease(str(name), options.get("wait")) if leased else nullcontext():
            with self._phase("read"):
                graph = self._read()
                if name is not None and graph.provenance.get("key", "") is None:
                    raise InputError(no_key(graph.provenance["label"]))
                self.attribute = self._attribute(graph)
            with self._phase("compute"):
                arguments = _pick(options, self.algorithm.options, table.RUNNING)
                if self.algorithm.name in ("multilayer-cores", "span-cores"):
                    arguments["per_node"] = (
                        self.per_node or name is not None or self.attribute is not None
                    )
                function = getattr(neocores, self.algorithm.function)
                result: Result[Any] = function(graph, **arguments, progress=self.progress)
            if "report" in options:
                with self._phase("report"):
                    neocores.write_report(result, options["report"], attribute=self.attribute)
            if name is not None:
                with self._phase("write"):
                    arguments = _pick(options, table.PLACE, table.WRITING)
                    self.written = self.database().write(result, name, dry_run=dry_run, **arguments)
        return result

    def _read(self) -> Any:
        kind, options = self.algorithm.kind, self.options
        if "file" not in options:
            arguments = _pick(options, table.PLACE, table.DATABASE[kind], table.EITHER[kind])
            empty = options.get("allow_empty", False)
            read = getattr(self.database(), f"read_{kind}")
            return read(**arguments, allow_empty=empty, progress=self.progress)
        arguments = _pick(options, table.FILE[kind], table.EITHER[kind])
        if named := [f"{r}={options[r]}" for r in (VALUE[kind], "until") if r in options]:
            if not all("=" in column for column in arguments.get("columns", ())):
                raise InputError(f"--columns already gives the roles: leave {named[0]} out.")
            arguments["columns"] = [*arguments.get("columns", ()), *named]
        return getattr(neocores, f"read_{kind}")(arguments.pop("file"), **arguments)

    def _attribute(self, graph: Any) -> Any:
        name = self.options.get("attribute")
        if "attribute_file" in self.options:
            return read_attributes(self.options["attribute_file"], name)
        return name and self.database().attribute(graph, name, **_pick(self.options, table.PLACE))

    def summary(self, result: Result[Any]) -> dict[str, Any]:
        written = {"write": self.written.summary()} if self.written else {}
        return result.summary() | written | {"seconds": self.seconds}
