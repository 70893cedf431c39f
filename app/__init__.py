"""Multilayer cores, span-cores and polarized communities for Neo4j.

The names below are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neocores.algorithms.errors import (
    BusyError,
    DatabaseError,
    IncompleteError,
    InputError,
    LimitError,
    NeocoresError,
    NeocoresWarning,
)

if TYPE_CHECKING:
    from neocores.algorithms.multilayer.community import community_search
    from neocores.algorithms.multilayer.cores import multilayer_cores
    from neocores.algorithms.multilayer.densest import densest_subgraph
    from neocores.algorithms.multilayer.firm import firm_cores
    from neocores.algorithms.multilayer.graph import MultilayerGraph
    from neocores.algorithms.multilayer.quasi_cliques import quasi_cliques
    from neocores.algorithms.result import Result
    from neocores.algorithms.signed.communities import polarized_communities
    from neocores.algorithms.signed.graph import SignedGraph
    from neocores.algorithms.temporal.anomalies import anomalies
    from neocores.algorithms.temporal.community import span_community
    from neocores.algorithms.temporal.cores import span_cores
    from neocores.algorithms.temporal.densest import densest_span
    from neocores.algorithms.temporal.fingerprints import fingerprints
    from neocores.algorithms.temporal.graph import TemporalGraph
    from neocores.algorithms.temporal.kh_cores import kh_cores
    from neocores.connector.files.graphs import read_multilayer, read_signed, read_temporal
    from neocores.database import Database, connect
    from neocores.jobs import Job, read_jobs
    from neocores.report import write_report

__version__ = "0.1.0"

_HOMES = {
    "algorithms.multilayer.community": ["community_search"],
    "algorithms.multilayer.cores": ["multilayer_cores"],
    "algorithms.multilayer.densest": ["densest_subgraph"],
    "algorithms.multilayer.firm": ["firm_cores"],
    "algorithms.multilayer.graph": ["MultilayerGraph"],
    "algorithms.multilayer.quasi_cliques": ["quasi_cliques"],
    "algorithms.result": ["Result"],
    "algorithms.signed.communities": ["polarized_communities"],
    "algorithms.signed.graph": ["SignedGraph"],
    "algorithms.temporal.anomalies": ["anomalies"],
    "algorithms.temporal.community": ["span_community"],
    "algorithms.temporal.cores": ["span_cores"],
    "algorithms.temporal.densest": ["densest_span"],
    "algorithms.temporal.fingerprints": ["fingerprints"],
    "algorithms.temporal.graph": ["TemporalGraph"],
    "algorithms.temporal.kh_cores": ["kh_cores"],
    "connector.files.graphs": ["read_multilayer", "read_signed", "read_temporal"],
    "database": ["Database", "connect"],
    "jobs": ["Job", "read_jobs"],
    "report": ["write_report"],
}

__all__ = [
    "BusyError", "Database", "DatabaseError", "IncompleteError", "InputError", "Job", "LimitError",
    "MultilayerGraph", "NeocoresError", "NeocoresWarning", "Result", "SignedGraph", "TemporalGraph",
    "anomalies", "community_search", "connect", "densest_span", "densest_subgraph", "fingerprints",
    "firm_cores", "kh_cores", "multilayer_cores", "polarized_communities", "quasi_cliques",
    "read_jobs", "read_multilayer", "read_signed", "read_temporal", "span_community", "span_cores",
    "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"neocores.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'neocores' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
