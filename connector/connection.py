"""The connection to one Neo4j database."""

from typing import Self

import neo4j

from neocores.algorithms.runtime.control import Progress
from neocores.connector.bolt import Bolt
from neocores.connector.files.edge_list import Source, read_edge_list
from neocores.connector.files.headers import Columns
from neocores.connector.query.queries import Queries
from neocores.connector.read.reader import Reader
from neocores.connector.write import loader
from neocores.connector.write.loader import LoadSummary
from neocores.connector.write.writer import Writer


class Connection(Reader, Writer, Queries):
    """Reads graphs, writes results and runs queries. It closes only a driver that it opened."""

    def __init__(self, bolt: Bolt, owns_driver: bool, lease_seconds: float) -> None:
        super().__init__(lease_seconds)
        self.bolt, self._owns_driver = bolt, owns_driver

    @property
    def driver(self) -> neo4j.Driver:
        return self.bolt.driver

    def load(
        self,
        source: Source,
        kind: str,
        label: str = "Node",
        key: str = "id",
        *,
        columns: Columns = None,
        type: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        dayfirst: bool | None = None,
        on_invalid: str = "error",
        progress: Progress = None,
    ) -> LoadSummary:
        """Put the rows of a file or DataFrame into Neo4j, keeping direction and all columns.

        `kind` is "multilayer" (a relationship type per layer), "temporal" (`CONTACT {time}`) or
        "signed" (`RATES {sign}`); `type` replaces those two names. Loading again adds nothing.
        """
        edge_list = read_edge_list(source, kind, columns, encoding, decimal, dayfirst)
        with self.lease(f"load of {label}"):  # two at once would both find the rows lacking
            return loader.load(self.bolt, edge_list, label, key, type, on_invalid, progress)

    def close(self) -> None:
        if self._owns_driver:
            self.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<neocores database at {self.bolt.address}>"
