"""What the parts of one read share."""

from dataclasses import dataclass, field

from neocores.algorithms.build.options import TEMPORAL
from neocores.algorithms.errors import warn
from neocores.algorithms.runtime.control import Progress
from neocores.connector.options import ReadOptions
from neocores.connector.read.scope import Scope
from neocores.connector.read.stretch import Stretch
from neocores.connector.read.where import Where
from neocores.connector.schema import Schema


@dataclass
class Context:
    schema: Schema
    options: ReadOptions
    progress: Progress
    stretch: Stretch
    scope: Scope
    where: Where
    #: Whether the scope is only the surroundings of some nodes, of which no warning need be true.
    partial: bool = False
    warnings: list[str] = field(default_factory=list)
    #: For each type or path that was asked for its time, whether it has any.
    timed: dict[str, bool] = field(default_factory=dict)
    #: For each entry of `via=` whose neighbours all have one label, that label.
    neighbour_labels: dict[str, str] = field(default_factory=dict)

    def warn(self, text: str) -> None:
        if not self.partial:
            self.warnings.append(warn(text))

    def is_timeless(self, name: str, time: str, pattern: str) -> bool:
        """Whether a type is kept whole, since no `x` in its pattern has the time.

        That is never so in a temporal graph, which needs a time on every row.
        """
        if self.options.kind == TEMPORAL:
            return False
        found = self.schema.has_property(time, pattern)
        self.timed[name] = self.timed.get(name, False) or found
        return not found
