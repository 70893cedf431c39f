"""What every result offers: frames, a summary, a picture, and the values to store."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import pandas as pd

from neocores.algorithms.arrays import Array
from neocores.algorithms.errors import InputError
from neocores.algorithms.graph import Graph
from neocores.algorithms.ragged import Ragged

if TYPE_CHECKING:
    from matplotlib.figure import Figure

G = TypeVar("G", bound=Graph)
Column = Array | Ragged


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC, Generic[G]):
    """The outcome of one algorithm on one graph."""

    #: The name of the command that computes it.
    algorithm: ClassVar[str]
    #: What the rows of `preview` are.
    listed: ClassVar[str] = "Findings"

    graph: G
    #: The arguments that decided the outcome.
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The findings, one per row."""

    @abstractmethod
    def columns(self) -> dict[str, Column]:
        """Each node's values as arrays, by property suffix. The first is the one to index."""

    @abstractmethod
    def findings(self) -> dict[str, Any]:
        """The headline figures, as plain values."""

    @abstractmethod
    def draw(self, figure: "Figure") -> None:
        """Draw the picture that suits this result on an empty figure."""

    def core_rows(self) -> dict[str, Column]:
        """The columns of the catalog's list of maximal cores or groups, if there is one."""
        return {}

    def core_members(self) -> Ragged | None:
        """The nodes of each of those rows, if the catalog should list them."""
        return None

    def catalog_values(self) -> dict[str, Any]:
        """What the catalog keeps about the result as a whole."""
        return {}

    def preview(self, rows: int) -> pd.DataFrame:
        """At most so many rows, the most telling first."""
        return self.to_frame().head(rows)

    def _lists(self, column: Ragged) -> list[list[Any]]:
        return column.lists()

    def node_frame(self) -> pd.DataFrame:
        """Indexed by node: what `write` stores, without the enrichment's prefix."""
        data = {
            name: pd.Series(self._lists(column)) if isinstance(column, Ragged) else column
            for name, column in self.columns().items()
        }
        return pd.DataFrame(data).set_axis(self.graph.nodes.rename("node"))

    def summary(self) -> dict[str, Any]:
        """The input's counts, the options, the headline figures and any warnings."""
        return {
            "algorithm": self.algorithm,
            **self.graph.summary(),
            **self.options,
            **self.findings(),
            "warnings": [*self.graph.warnings, *self.warnings],
        }

    def plot(self) -> "Figure":
        """The result's picture, as a Matplotlib figure."""
        from neocores.algorithms.drawing import picture

        return picture(self.draw)

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{name}={value:,.6g}" if isinstance(value, float) else f"{name}={value:,}"
            for name, value in self.findings().items()
            if isinstance(value, int | float) and not isinstance(value, bool)
        )
        return f"<{type(self).__name__} of {len(self.graph.nodes):,} nodes: {shown}>"

    def _repr_html_(self) -> str:
        table = self.preview(10).to_html(index=False)
        return f"<p><code>{html.escape(repr(self))}</code></p>{table}"


def require(graph: object, kind: type[Graph]) -> None:
    """Refuse a graph of another kind than the algorithm needs."""
    if not isinstance(graph, kind):
        raise InputError(
            f"This needs a {kind.__name__}, not a {type(graph).__name__}. Make one with "
            f"db.read_{kind.kind}(...), nc.read_{kind.kind}(path) or {kind.__name__}.from_edges(df)."
        )


def no_node_values() -> InputError:
    return InputError("This result has no values per node. Compute it with per_node=True.")
