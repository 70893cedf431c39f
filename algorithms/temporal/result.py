"""What the temporal results share: the time axis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neocores.algorithms.arrays import Array
from neocores.algorithms.ragged import Ragged
from neocores.algorithms.result import Column, Result
from neocores.algorithms.temporal.graph import TemporalGraph
from neocores.algorithms.temporal.spans import Spans


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TemporalResult(Result[TemporalGraph]):
    def _lists(self, column: Ragged) -> list[list[Any]]:
        return (column.mapped(self.graph.clock.native) if column.windows else column).lists()

    def span_frame(self, start: Array, end: Array) -> dict[str, Any]:
        """The columns with which a frame tells some spans.

        Parameters
        ----------
        start, end : numpy.ndarray
            The first and the last window of each span.

        Returns
        -------
        dict
            `start` and `end`, and the times `since` and `until`, of which the last is exclusive.
        """
        windows, index = np.unique(np.concatenate((start, end + 1)), return_inverse=True)
        since, until = np.split(self.graph.clock.native(windows)[index], 2)
        return {"start": start, "end": end, "since": since, "until": until}

    def span_columns(self, rows: Ragged, start: Array, end: Array) -> dict[str, Column]:
        """The properties with which a write tells some spans.

        Parameters
        ----------
        rows : Ragged
            For each node, the numbers of its spans.
        start, end : numpy.ndarray
            The first and the last window of each span.

        Returns
        -------
        dict
            The lists `span_from` and `span_until`.
        """
        return {
            "span_from": Ragged(rows.bounds, start[rows.values], windows=True),
            "span_until": Ragged(rows.bounds, end[rows.values] + 1, windows=True),
        }

    def _span_rows(self, spans: Spans) -> dict[str, Column]:
        """What the catalog tells of each span-core."""
        each = Ragged.of_matrix(np.arange(len(spans.k))[:, None])
        times = self.span_columns(each, spans.start, spans.end)
        return {"k": spans.k, "windows": spans.lengths, **times}

    def _labels(self, spans: Spans) -> Array:
        """Each span-core as text, such as "k=2 2024-05-01/2024-05-08"."""
        texts = self.graph.clock.texts
        orders = np.array([f"k={k} " for k in range(spans.k.max(initial=0) + 1)], object)
        return np.asarray(orders[spans.k] + texts(spans.start) + "/" + texts(spans.end + 1))
