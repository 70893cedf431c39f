"""Runs the library's queries: checks the enrichment and the arguments, and returns a DataFrame."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import neo4j
import pandas as pd

from neocores.algorithms.errors import BusyError
from neocores.connector import catalog
from neocores.connector.bolt import Bolt, Tx
from neocores.connector.query.arguments import Call
from neocores.cypher import library


class Queries:
    """The querying half of `Database`."""

    bolt: Bolt

    def query(self, query: str, /, name: str | None = None, **arguments: Any) -> pd.DataFrame:
        """Run a query of the library on the enrichment `name`.

        `neocores query --list` shows them all. Layers are named, and times are given as stored.
        """
        for _ in range(3):
            call = Call(self.bolt, library.find(query), name, arguments)
            frame = self.bolt.reading(partial(_frame, call.query.render(call.entries), call.values))
            # Reads are no snapshot: a write that was published meanwhile may be mixed in.
            now = [catalog.complete(self.bolt, entry["name"]) for entry in call.entries]
            if [entry.get("run") for entry in now] == [entry.get("run") for entry in call.entries]:
                return _as_documented(frame)
        raise BusyError(f"The enrichment {name!r} kept changing during the query. Try again.")

    def show(self, query: str, /, name: str | None = None, **arguments: Any) -> str:
        """The same query as text, with its arguments written in, to paste into Neo4j Browser."""
        call = Call(self.bolt, library.find(query), name, arguments)
        return call.query.render(call.entries, call.values)

    def cypher(
        self, text: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False
    ) -> pd.DataFrame:
        """Run your own Cypher. It may only read, unless `write` is set."""
        work = partial(_frame, text, parameters or {})
        if not write:
            return self.bolt.transaction(work)
        try:  # once, since it may not be idempotent; auto-commit allows CALL { } IN TRANSACTIONS
            with self.bolt.session(write=True) as session:
                return work(session)
        except (neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError) as error:
            raise self.bolt.translate(error) from None


def _frame(text: str, parameters: Mapping[str, Any], runner: Tx | neo4j.Session) -> pd.DataFrame:
    result = runner.run(text, dict(parameters))
    rows = [[_native(value) for value in record] for record in result]
    return pd.DataFrame(rows, columns=list(result.keys()))


def _as_documented(frame: pd.DataFrame) -> pd.DataFrame:
    if "gathered" in frame:  # from _keys.cypher; collect() drops null keys, which sort last
        keys, total = frame.iloc[0]
        rows = [[key] for key in keys + [None] * (total - len(keys))]
        return pd.DataFrame(rows, columns=["node"])
    for column in {"vector", "coreness"} & set(frame.columns):
        frame[column] = frame[column].map(_by_layer)
    return frame


def _by_layer(vector: list[Any]) -> Any:
    """Plain Cypher cannot build a map from names, so a vector arrives as a list of pairs."""
    named = all(isinstance(item, dict) for item in vector)
    return {item["layer"]: item["k"] for item in vector} if named else vector


def _native(value: Any) -> Any:
    if isinstance(value, neo4j.time.Date | neo4j.time.DateTime | neo4j.time.Time):
        return value.to_native()
    if isinstance(value, neo4j.graph.Path):
        return [_native(value.start_node), *(r.type for r in value), _native(value.end_node)]
    if isinstance(value, neo4j.graph.Entity | dict):
        return {key: _native(item) for key, item in value.items()}
    return [_native(item) for item in value] if isinstance(value, list) else value
