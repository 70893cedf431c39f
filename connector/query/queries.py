"""Runs the library's queries: checks the enrichment and the arguments, and returns a DataFrame."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import neo4j
import pandas as pd

from neocores.algorithms.errors import BusyError
from neocores.connector import catalog
from neocores.connector.bolt import Bolt
from neocores.connector.query.arguments import Call
from neocores.connector.query.frames import frame_of
from neocores.connector.query.statement import Statement
from neocores.connector.times import sendable
from neocores.cypher import library


class Queries:
    """The querying half of `Database`."""

    bolt: Bolt

    def query(self, query: str, /, name: str | None = None, **arguments: Any) -> pd.DataFrame:
        """Ask a stored result one of the ready-made questions.

        Parameters
        ----------
        query : str
            Which question, such as "groups" or "in_core". `neocores query --list` shows them all.
        name : str
            The enrichment: the name under which the result was written.
        **arguments
            The query's own parameters. Give nodes by their keys, layers by their names, and times
            in the type in which they are stored or as ISO 8601 text.

        Returns
        -------
        pandas.DataFrame
            The columns that the query's description lists.

        Raises
        ------
        InputError
            If the query, the enrichment or an argument is unknown or does not fit; if the
            enrichment lacks a property that the query needs; or if the query is about edges that
            cannot be found again.
        IncompleteError
            If a write of the enrichment is under way, or was cut off.
        BusyError
            If the enrichment was rewritten during each of three attempts.
        DatabaseError
            If Neo4j fails, or lacks the vector index that `similar_nodes` searches.

        See Also
        --------
        show : The same query as Cypher.
        """
        for _ in range(3):
            call = Call(self.bolt, library.find(query), name, arguments)
            frame = Statement(call).run()
            # Reads are no snapshot: a write that was published meanwhile may be mixed in.
            now = [catalog.complete(self.bolt, entry["name"]) for entry in call.entries]
            if [entry.get("run") for entry in now] == [entry.get("run") for entry in call.entries]:
                return frame
        raise BusyError(f"The enrichment {name!r} kept changing during the query. Try again.")

    def show(self, query: str, /, name: str | None = None, **arguments: Any) -> str:
        """A ready-made query as Cypher, to paste into Neo4j Browser or your own program.

        Parameters
        ----------
        query : str
            Which query, as for `query`.
        name : str
            The enrichment.
        **arguments
            The query's own parameters. They are checked, and written into the text.

        Returns
        -------
        str
            Cypher that needs no parameters and no plugin. Over many shared neighbours it is slower
            than `query`, which then pairs the nodes outside the server.

        Raises
        ------
        InputError, IncompleteError, DatabaseError
            As for `query`.
        """
        return Statement(Call(self.bolt, library.find(query), name, arguments)).text(pasted=True)

    def cypher(
        self, text: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False
    ) -> pd.DataFrame:
        """Run your own Cypher.

        Parameters
        ----------
        text : str
            One statement.
        parameters : mapping, optional
            The values of its `$parameters`.
        write : bool, default False
            Whether it may change the database. A statement that may is never tried twice.

        Returns
        -------
        pandas.DataFrame
            A column per returned value. A node or a relationship is a dict of its properties, and
            a time is Python's own. A path is a list: its first node, and then each relationship's
            type and the node after it.

        Raises
        ------
        InputError
            If Neo4j refuses the statement.
        DatabaseError
            If Neo4j fails or cannot be reached, or the statement writes without `write=True`.
        """
        work = partial(frame_of, text, sendable(parameters or {}))
        if not write:
            return self.bolt.transaction(work)
        try:  # once, since it may not be idempotent; auto-commit allows CALL { } IN TRANSACTIONS
            with self.bolt.session(write=True) as session:
                return work(session)
        except (neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError) as error:
            raise self.bolt.translate(error) from None
