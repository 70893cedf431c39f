"""The algorithms and their own options, which feed the command line and job files."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from neocores.options import PURITY, REPORT, RUNNING, WRITING, Option, reading


@dataclass(frozen=True)
class Algorithm:
    name: str
    #: Its module in `neocores.algorithms`, whose folder is the kind of graph that it takes.
    module: str
    help: str
    options: tuple[Option, ...] = ()

    @property
    def function(self) -> str:
        return self.name.replace("-", "_")

    @property
    def kind(self) -> str:
        return self.module.partition(".")[0]

    def load(self) -> Callable[..., Any]:
        """Import the function."""
        module = import_module(f"neocores.algorithms.{self.module}")
        function: Callable[..., Any] = getattr(module, self.function)
        return function

    @property
    def reading(self) -> tuple[Option, ...]:
        return reading(self.kind)

    @property
    def every(self) -> tuple[Option, ...]:
        extras = PURITY if self.name == "span-cores" else ()
        return (*self.options, *self.reading, *RUNNING, *WRITING, REPORT, *extras)


_SCHEDULER = Option("scheduler", "text", "Compute on the Dask cluster at this address.")
_MAXIMAL = Option("maximal", "flag", "Only the maximal cores.")
_MAX_CORES = Option("max_cores", "integer", "Stop past so many cores. [default: 500000]")
_BETA = Option("beta", "number", "How much more layers count. [default: 1]")
_MIN_SIZE = Option("min_size", "integer", "The fewest members of a group. [default: 2]")
_NODES = Option("nodes", "nodes", "The query nodes.", required=True)

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm(
            "multilayer-groups",
            "multilayer.groups",
            "Groups that are tied in one layer or several: the strongest first.",
            (
                Option(
                    "vector",
                    "numbers",
                    "Only the parts of this core: a whole number per layer, or LAYER=NUMBER pairs.",
                ),
                _MIN_SIZE,
                _MAX_CORES,
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "multilayer-cores",
            "multilayer.cores",
            "All multilayer cores, and each node's coreness vectors.",
            (
                _MAXIMAL,
                Option("method", "text", "The walk.", ("auto", "bfs", "dfs", "hybrid")),
                _MAX_CORES,
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "firm-cores",
            "multilayer.firm",
            "FirmCores, for graphs with many layers.",
            (_SCHEDULER,),
        ),
        Algorithm(
            "densest-subgraph",
            "multilayer.densest",
            "A set that is dense in many layers.",
            (
                _BETA,
                Option("all_layers", "flag", "It must be dense in all."),
                _MAX_CORES,
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "community-search",
            "multilayer.community",
            "The best multilayer community around some nodes.",
            (
                _NODES,
                _BETA,
                Option("connected", "flag", "The best one that is connected."),
                _MAX_CORES,
            ),
        ),
        Algorithm(
            "quasi-cliques",
            "multilayer.quasi_cliques",
            "Sets that are near-cliques in many layers.",
            (
                Option("gamma", "numbers", "The density: one, or one per layer. [default: 1]"),
                Option("min_support", "number", "The share of the layers. [default: 1]"),
                Option("min_size", "integer", "The fewest nodes. [default: 3]"),
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "span-groups",
            "temporal.groups",
            "Groups that stay together, and when: the strongest first.",
            (
                Option("min_k", "integer", "The fewest contacts of each member. [default: 1]"),
                Option("min_windows", "integer", "The shortest span, in windows. [default: 1]"),
                _MIN_SIZE,
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "span-cores",
            "temporal.cores",
            "All span-cores, and each node's spans.",
            (_MAXIMAL, _SCHEDULER),
        ),
        Algorithm(
            "span-community",
            "temporal.community",
            "The communities of some nodes over time.",
            (_NODES, Option("segments", "integer", "Into how many parts to cut time."), _SCHEDULER),
        ),
        Algorithm(
            "densest-span",
            "temporal.densest",
            "The group with the best balance of density and length.",
            (Option("beta", "number", "How much length counts. [default: 1]"), _SCHEDULER),
        ),
        Algorithm(
            "kh-cores",
            "temporal.kh_cores",
            "The k-cores of the pairs that meet often.",
            (Option("h", "integer", "In how many windows a pair must meet. [default: 1]"),),
        ),
        Algorithm(
            "anomalies",
            "temporal.anomalies",
            "Groups that stay together for too long.",
            (
                Option("longer_than", "integer", "Too long, in windows.", required=True),
                Option(
                    "ratio", "number", "Contacts before to left that flag a window. [default: 1.5]"
                ),
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "fingerprints",
            "temporal.fingerprints",
            "A vector per node of when it is active.",
            (Option("dimensions", "integer", "The vector's length. [default: 32]"), _SCHEDULER),
        ),
        Algorithm(
            "polarized-communities",
            "signed.communities",
            "Camps that are friendly inside and hostile to each other.",
            (
                Option(
                    "method", "text", "How to search.", ("best", "eigensign", "random_eigensign")
                ),
                Option("groups", "integer", "How many camps. [default: 2]"),
                Option("balance", "number", "The smallest camp's least share of the largest."),
                Option("around", "nodes", "Find the fight of these nodes."),
                Option("seed", "integer", "The seed of the search. [default: 0]"),
                Option("scale", "number", "For random_eigensign. [default: the L1 norm]"),
                Option("trials", "integer", "For random_eigensign. [default: 100]"),
                _SCHEDULER,
            ),
        ),
    )
}
