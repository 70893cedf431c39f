"""The one table of algorithms and their options, which feeds the command line and job files.

An option's name is the Python keyword. Defaults live in the Python functions alone. This module
imports nothing heavy.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Option:
    name: str
    #: text, integer, number, flag, texts (a list), nodes, numbers, scalar (a number or a time),
    #: map or path.
    kind: str
    help: str
    choices: tuple[str, ...] = ()
    required: bool = False


@dataclass(frozen=True)
class Algorithm:
    name: str
    kind: str
    help: str
    options: tuple[Option, ...] = ()

    @property
    def function(self) -> str:
        return self.name.replace("-", "_")

    @property
    def reading(self) -> tuple[Option, ...]:
        return (*PLACE, *DATABASE[self.kind], *FILE[self.kind], *EITHER[self.kind])

    @property
    def every(self) -> tuple[Option, ...]:
        extras = PURITY if self.name == "span-cores" else ()
        return (*self.options, *self.reading, *RUNNING, *WRITING, REPORT, *extras)


PLACE = (
    Option("label", "text", "The label of the nodes."),
    Option("key", "text", "The property that names a node. [default: a unique one]"),
)
_DATABASE = (
    Option("types", "texts", "Relationship types to read. [default: all that fit]"),
    Option("query", "text", "Your own read-only Cypher that returns the edges."),
    Option("parameters", "map", "The query's parameters, as JSON."),
)
DATABASE = {
    "multilayer": (*_DATABASE, Option("layer", "text", "A property that holds the layer.")),
    "temporal": (
        *_DATABASE,
        Option("time", "text", "The property (or column) with the time. [default: time]"),
        Option("until", "text", "The one with the exclusive end, for edges that last."),
    ),
    "signed": (
        *_DATABASE,
        Option("sign", "text", "The property (or column) with the sign. [default: sign]"),
        Option("positive", "texts", "Relationship types that are positive."),
        Option("negative", "texts", "Relationship types that are negative."),
    ),
}

COLUMNS = Option("columns", "texts", "The file's leading columns in order, or ROLE=HEADER pairs.")
ENCODING = Option("encoding", "text", "The file's encoding, if it is not UTF-8.")
DECIMAL = Option("decimal", "text", "The file's decimal mark.", (".", ","))
DAYFIRST = Option("dayfirst", "flag", "Whether 01/02/2024 in the file has the day first.")
_FILE = (Option("file", "path", "Read this file instead of Neo4j."), COLUMNS, ENCODING)
FILE = {
    "multilayer": (*_FILE, Option("layers", "texts", "Only these layers of the file, in order.")),
    "temporal": (*_FILE, DECIMAL, DAYFIRST),
    "signed": (*_FILE, DECIMAL),
}

ON_INVALID = Option("on_invalid", "text", "What to do with unreadable edges.", ("error", "skip"))
EITHER = {
    "multilayer": (ON_INVALID,),
    "temporal": (
        Option("window", "scalar", "A number in the times' unit, or 30s, 5m, 1h, 1d, 1w, 1mo, 1y."),
        Option("origin", "scalar", "Where window 0 starts."),
        Option("horizon", "scalar", "Until when an edge without an end holds."),
        Option("timezone", "text", "The zone of calendar windows. [default: UTC]"),
        Option("time_unit", "text", "The unit of numeric times under a duration.", ("s", "ms")),
        ON_INVALID,
    ),
    "signed": (
        Option("conflicts", "text", "For a pair with both signs.", ("sum", "negative", "drop")),
        Option("weighted", "flag", "Keep the summed ratings as weights."),
        ON_INVALID,
    ),
}

RUNNING = (
    Option("threads", "integer", "How many threads compute. [default: all cores]"),
    Option("timeout", "number", "Stop computing after so many seconds."),
)
WRITING = (
    Option("atomic", "flag", "Never write in batches; or, negated, always."),
    Option("allow_empty", "flag", "Let a read without edges replace the enrichment."),
    Option("wait", "number", "Seconds to wait for another run of the enrichment. [default: 60]"),
)
REPORT = Option("report", "path", "Also save an HTML page with the picture and the table.")
PURITY = (
    Option("attribute", "text", "A node property, for purity in a report or table."),
    Option("attribute_file", "path", "Take it from this file of ids and values instead."),
)

_SCHEDULER = Option("scheduler", "text", "Compute on the Dask cluster at this address.")
_MAXIMAL = Option("maximal", "flag", "Only the maximal cores, by a direct search.")
_MAX_CORES = Option("max_cores", "integer", "Stop past so many cores. [default: 500000]")
_BETA = Option("beta", "number", "How much more layers count. [default: 1]")
_NODES = Option("nodes", "nodes", "The query nodes.", required=True)

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm(
            "multilayer-cores",
            "multilayer",
            "All multilayer cores, and each node's coreness vectors.",
            (
                _MAXIMAL,
                Option("method", "text", "The walk.", ("auto", "bfs", "dfs", "hybrid")),
                _MAX_CORES,
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "firm-cores", "multilayer", "FirmCores, for graphs with many layers.", (_SCHEDULER,)
        ),
        Algorithm(
            "densest-subgraph",
            "multilayer",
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
            "multilayer",
            "The best multilayer community around some nodes.",
            (
                _NODES,
                _BETA,
                Option("connected", "flag", "Only the part that they reach."),
                _MAX_CORES,
            ),
        ),
        Algorithm(
            "quasi-cliques",
            "multilayer",
            "Sets that are near-cliques in many layers.",
            (
                Option("gamma", "numbers", "The density: one, or one per layer. [default: 1]"),
                Option("min_support", "number", "The share of the layers. [default: 1]"),
                Option("min_size", "integer", "The fewest nodes. [default: 3]"),
                _SCHEDULER,
            ),
        ),
        Algorithm(
            "span-cores",
            "temporal",
            "All span-cores, and each node's spans.",
            (_MAXIMAL, _SCHEDULER),
        ),
        Algorithm(
            "span-community",
            "temporal",
            "The communities of some nodes over time.",
            (_NODES, Option("segments", "integer", "Into how many parts to cut time."), _SCHEDULER),
        ),
        Algorithm(
            "densest-span",
            "temporal",
            "The group with the best balance of density and length.",
            (Option("beta", "number", "How much length counts. [default: 1]"), _SCHEDULER),
        ),
        Algorithm(
            "kh-cores",
            "temporal",
            "The k-cores of the pairs that meet often.",
            (Option("h", "integer", "In how many windows a pair must meet. [default: 1]"),),
        ),
        Algorithm(
            "anomalies",
            "temporal",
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
            "temporal",
            "A vector per node of when it is active.",
            (Option("dimensions", "integer", "The vector's length. [default: 32]"), _SCHEDULER),
        ),
        Algorithm(
            "polarized-communities",
            "signed",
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
