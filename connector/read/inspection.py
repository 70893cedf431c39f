"""Looks at an unknown database, through its counts and small samples."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.signed.graph import ratings
from neocores.algorithms.temporal.clock import Clock
from neocores.algorithms.temporal.times import NUMBER, Times
from neocores.algorithms.temporal.window_hints import rounded_window
from neocores.connector.bolt import Bolt
from neocores.connector.read.scope import USUAL_KEYS
from neocores.connector.schema import Schema
from neocores.cypher import quote

_SAMPLE = 500
_TIMELY = re.compile(r"time|date|stamp|since|until|start|end|year|when|day|^ts?$|(_a|A)t$", re.I)
_SIGNED = re.compile(r"sign|rating|trust|vote|sentiment|polarity", re.I)


@dataclass(frozen=True)
class Label:
    name: str
    nodes: int
    #: A property that is constrained to be unique, or is so in a sample.
    key: str | None


@dataclass(frozen=True)
class Type:
    name: str
    relationships: int
    #: The labels that both ends have, in a sample.
    within: list[str]
    #: The properties that look like times, each with options that would read it.
    times: dict[str, dict[str, Any]]
    signs: list[str]


def _nameable(name: str) -> bool:
    return "\\u" not in name.lower()


def inspect_database(bolt: Bolt) -> tuple[list[Label], list[Type]]:
    schema = Schema(bolt)
    labels = [_label(schema, name) for name in filter(_nameable, schema.labels)]
    return labels, [_type(schema, name) for name in filter(_nameable, schema.types)]


def _label(schema: Schema, name: str) -> Label:
    keys = schema.unique_keys(name)
    if not keys:
        rows = schema.bolt.read(
            f"MATCH (n:{quote(name)}) WITH n LIMIT {_SAMPLE} WITH collect(n) AS sample "
            "UNWIND sample AS n UNWIND keys(n) AS key WITH sample, key, n[key] AS value "
            "WHERE value IS :: INTEGER | STRING "
            "WITH key, size(sample) AS size, count(DISTINCT value) AS found WHERE found = size RETURN key"
        )
        keys = sorted(
            (row[0] for row in rows), key=lambda key: ((*USUAL_KEYS, key).index(key), key)
        )
    return Label(name, schema.count(f"(:{quote(name)})"), keys[0] if keys else None)


def _type(schema: Schema, name: str) -> Type:
    rows = schema.bolt.read(
        f"MATCH (a)-[r:{quote(name)}]->(b) WITH a, r, b LIMIT {_SAMPLE} "
        "RETURN [label IN labels(a) WHERE label IN labels(b)], properties(r)"
    )
    sample = pd.DataFrame([row[1] for row in rows], dtype=object)
    times, signs = {}, []
    for key in sorted(filter(_nameable, sample.columns)):
        values = sample[key].dropna()
        if options := _time_options(key, Times.of(values)):
            times[key] = options
        elif np.isfinite(rated := ratings(values)).all() and (
            rated.min() < 0 < rated.max() or _SIGNED.search(key)
        ):
            signs.append(key)
    within = sorted({label for row in rows for label in row[0]})
    return Type(name, schema.count(f"()-[:{quote(name)}]->()"), within, times, signs)


def _time_options(key: str, times: Times) -> dict[str, Any]:
    """A first window: a fiftieth of what the sample covers."""
    if (times.tags < NUMBER).any():
        return {}
    low, high = times.numbers.min(), times.numbers.max()
    unit = "ms" if low >= 10**11 and high < 10**13 else "s"
    dated = times.kinds != {NUMBER} or unit == "ms" or (low >= 5 * 10**8 and high < 5 * 10**9)
    if not dated and not _TIMELY.search(key):
        return {}
    clock = Clock.of([times], "1d" if dated else 1, "UTC", unit)
    window = rounded_window(clock, float(np.ptp(clock.axis(times))) / 50 or 1)
    return {"window": window} | ({"time_unit": unit} if unit == "ms" else {})
