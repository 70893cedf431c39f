"""Job files: every `[jobs.NAME]` table is checked before anything runs."""

import datetime as dt
import os
import tomllib
import warnings
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pydantic
from cronsim import CronSim, CronSimError

from neocores.algorithms import checks
from neocores.algorithms.errors import InputError, suggest
from neocores.algorithms.multilayer.graph import MultilayerGraph
from neocores.algorithms.signed.graph import SignedGraph
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.cypher import quote
from neocores.jobs import pipeline
from neocores.jobs.runs import KEEP_RUNS
from neocores.options import PURITY, RUNNING, Option
from neocores.registry import ALGORITHMS, Algorithm

_TYPES: dict[str, tuple[Any, str]] = {
    "text": (str, "a text"),
    "path": (str | Path, "a path"),
    "integer": (int, "a whole number"),
    "number": (int | float, "a number"),
    "flag": (bool, "true or false"),
    "texts": (list[str] | str, "a list of texts"),
    "nodes": (list[str | int] | str | int, "a list of node keys"),
    "numbers": (float | list[float] | dict[str, float], "a number, or one per layer"),
    "scalar": (int | float | str | dt.datetime | dt.date, "a number, a text or a time"),
    "meanings": (dict[str, int | float], "a table of numbers"),
    "patterns": (dict[str, str], "a table of patterns"),
    "map": (dict[str, Any], "a table"),
}
_OWN = (
    Option("schedule", "text", ""),
    Option("schedule_timezone", "text", ""),
    Option("keep_runs", "integer", ""),
)
_SECRETS = {"password", "username", "user", "uri", "auth", "url"}
_SHORTHANDS = {"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@weekly": "0 0 * * 0"}


@dataclass(frozen=True)
class Job:
    """An algorithm with its options, which writes the enrichment `name`."""

    name: str
    algorithm: str
    options: Mapping[str, Any] = field(default_factory=dict)
    schedule: str | None = None
    schedule_timezone: str = "UTC"
    keep_runs: int = KEEP_RUNS

    @classmethod
    def of(cls, values: Mapping[str, Any], folder: Path | None = None) -> "Job":
        """From a `name` and the keys of a job file. Paths are relative to `folder`."""
        if not isinstance(values, Mapping) or "name" not in values:
            raise InputError("A job is a mapping with a name, an algorithm and its options.")
        rest = dict(values)
        name = rest.pop("name")
        try:
            quote(name)
            _refuse_secrets(rest)
            if "algorithm" not in rest:
                raise InputError(f"It needs an algorithm. {suggest('', ALGORITHMS)}")
            algorithm = ALGORITHMS[checks.choice("algorithm", rest.pop("algorithm"), ALGORITHMS)]
            options = _typed(algorithm, rest, folder or Path())
            own = {o.name: options.pop(o.name) for o in _OWN if o.name in options}
            job = cls(name, algorithm.name, options, **own)
            checks.whole("keep_runs", job.keep_runs, 1)
            job.next_after(dt.datetime.now(dt.UTC))
            pipeline.check(algorithm, options, writes=True)
            if "report" not in options and any(o.name in options for o in PURITY):
                raise InputError("A job shows an attribute's purity in its report: name one.")
            _rehearse(algorithm, options)
        except InputError as error:
            raise InputError(f"Job {name!r}: {error}") from None
        return job

    def next_after(self, moment: dt.datetime) -> dt.datetime | None:
        """When the schedule is next due, in UTC."""
        Clock.of([], 1, self.schedule_timezone, "s")
        if self.schedule is None:
            return None
        local = moment.astimezone(zoneinfo.ZoneInfo(self.schedule_timezone))
        try:
            return next(CronSim(_SHORTHANDS.get(self.schedule, self.schedule), local)).astimezone(
                dt.UTC
            )
        except (CronSimError, StopIteration) as error:
            raise InputError(
                f"schedule = {self.schedule!r} is no cron line that ever fires ({error}). "
                "'0 3 * * *' means every day at 03:00."
            ) from None


def _refuse_secrets(values: Mapping[str, Any]) -> None:
    for key in values:
        if str(key).lower().removeprefix("neo4j").lstrip("_") in {*_SECRETS, ""}:
            raise InputError(
                f"{key!r} does not belong in a job file. The address and the credentials come "
                "from the NEO4J_* variables or from --env-file."
            )


@cache
def _model(algorithm: Algorithm) -> type[pydantic.BaseModel]:
    fields: dict[str, Any] = {
        o.name: (
            Literal[o.choices] if o.choices else _TYPES[o.kind][0],
            ... if o.required else None,
        )
        for o in (*algorithm.every, *_OWN)
    }
    config = pydantic.ConfigDict(extra="forbid", strict=True)
    return pydantic.create_model(algorithm.function, __config__=config, **fields)


def _typed(algorithm: Algorithm, values: dict[str, Any], folder: Path) -> dict[str, Any]:
    known = {option.name: option for option in (*algorithm.every, *_OWN)}
    try:
        _model(algorithm).model_validate(values)
    except pydantic.ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = str(error["loc"][0])
        if key not in known:
            raise InputError(
                f"{algorithm.name} has no option {key!r}. {suggest(key, known)}"
            ) from None
        if error["type"] == "missing":
            raise InputError(f"{algorithm.name} needs the option {key!r}.") from None
        wanted = " or ".join(map(repr, known[key].choices)) or _TYPES[known[key].kind][1]
        raise InputError(f"{key} must be {wanted}, not {values[key]!r}.") from None
    for key, value in values.items():
        if known[key].kind == "path":
            values[key] = str((folder / Path(value).expanduser()).absolute())
        elif known[key].kind in ("texts", "nodes") and not isinstance(value, list):
            values[key] = [value]
    return values


def _rehearse(algorithm: Algorithm, options: Mapping[str, Any]) -> None:
    """Let the algorithm check its own arguments: on one edge, and with no time to compute."""
    edges = pd.DataFrame({"source": [0], "target": 1, "layer": "a", "sign": 1, "time": 0})
    kind: Any = next(
        g for g in (MultilayerGraph, TemporalGraph, SignedGraph) if g.kind == algorithm.kind
    )
    if algorithm.kind == "temporal":
        Clock.of([], options.get("window", 1), options.get("timezone", "UTC"), "s")
        edges = edges.assign(until=2**20 if algorithm.name == "span-community" else 2)
    arguments = {
        o.name: options[o.name] for o in (*algorithm.options, *RUNNING) if o.name in options
    }
    for name in ("timeout", "wait"):
        checks.number(name, options.get(name, 0), 0)
    arguments |= {name: [0] for name in ("nodes", "around") if name in arguments}
    arguments.pop("scheduler", None)
    if not isinstance(gamma := arguments.get("gamma", 1), int | float):
        shares = list(gamma.values() if isinstance(gamma, Mapping) else gamma)
        arguments["gamma"] = next((share for share in shares if not 0 < share <= 1), 1)

    def enough(count: int) -> None:
        raise _RehearsedError

    with warnings.catch_warnings(action="ignore"):
        try:
            algorithm.load()(kind.from_edges(edges), **arguments, progress=enough)
        except _RehearsedError:
            return


class _RehearsedError(Exception):
    """The arguments passed, and the work was about to start."""


def read_jobs(path: str | os.PathLike[str], timezone: str | None = None) -> dict[str, Job]:
    """The jobs of a TOML file, by name. `timezone` replaces the file's zone for schedules."""
    try:
        content = tomllib.loads(Path(path).read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the job file {path}: {error.strerror}.") from None
    except ValueError as error:
        reason = error if isinstance(error, tomllib.TOMLDecodeError) else "save it as UTF-8"
        raise InputError(f"{path} is not valid TOML: {reason}.") from None
    _refuse_secrets(content)
    for key in content.keys() - {"jobs", "timezone", "keep_runs"}:
        hint = suggest(key, ["jobs", "timezone", "keep_runs"])
        raise InputError(f"{path} has the unknown key {key!r}. {hint}")
    tables = content.get("jobs")
    if not (
        isinstance(tables, dict) and tables and all(isinstance(t, dict) for t in tables.values())
    ):
        raise InputError(f"{path} needs one table per job, such as [jobs.social].")
    shared = {
        "schedule_timezone": timezone or content.get("timezone", "UTC"),
        "keep_runs": content.get("keep_runs", KEEP_RUNS),
    }
    jobs, problems = {}, []
    for name, values in tables.items():
        try:
            if "name" in values:
                raise InputError(f"Job {name!r}: its table gives its name, so leave 'name' out.")
            jobs[name] = Job.of(shared | values | {"name": name}, Path(path).parent)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return jobs
