"""Servers for the benchmarks: with Graph Data Science, and filled by Neo4j's bulk importer."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

import neocores as nc
from neocores.local.jars import cached, fetch_with_maven, neo4j_jars
from neocores.local.java import find_java
from neocores.local.launch import environment
from neocores.local.server import DEFAULT_VERSION, LocalServer

GDS_VERSION = "2.13.9"
_GDS = ("proc", "proc-sysinfo", "opengds-extension", "open-model-catalog", "open-write-services")
SETTINGS = {
    "dbms.security.procedures.unrestricted": "gds.*",
    "server.memory.heap.max_size": "10g",
    "server.memory.pagecache.size": "4g",
}


def connect(server: LocalServer) -> nc.Database:
    return nc.connect(server.uri, (server.username, server.password))


def _install_gds(plugins: Path) -> None:
    def artifact(jar: Path) -> str:
        return re.split(r"-\d", jar.name)[0]

    wanted = [
        f"org.neo4j:neo4j:{DEFAULT_VERSION}",
        *(f"org.neo4j.gds:{a}:{GDS_VERSION}" for a in _GDS),
    ]
    folder = cached(f"gds-{DEFAULT_VERSION}-{GDS_VERSION}", lambda to: fetch_with_maven(wanted, to))
    present = set(map(artifact, neo4j_jars(DEFAULT_VERSION).iterdir()))
    for jar in folder.iterdir():
        if artifact(jar) not in present:
            shutil.copy(jar, plugins)


def fill(server: LocalServer, nodes: "int | pd.Series[str]", edges: pd.DataFrame) -> None:
    """So many nodes `(:P {id})`, or one per label given; and a relationship per row.

    The rows have a source, a target, a type, and perhaps a `time`.
    """
    server.start(0)
    server.stop()
    home = server.home
    labels = ["P"] * nodes if isinstance(nodes, int) else nodes.tolist()
    pd.DataFrame({":LABEL": labels}).to_csv(home / "nodes.csv", index_label="id:ID")
    header = [":START_ID", ":END_ID", ":TYPE", "time:long"][: len(edges.columns)]
    edges.to_csv(home / "edges.csv", index=False, header=header)
    command = [find_java(DEFAULT_VERSION), "-Xmx4g", "-cp", str(neo4j_jars(DEFAULT_VERSION) / "*")]
    command += ["org.neo4j.cli.AdminTool", "database", "import", "full", "--id-type=integer"]
    command += ["--overwrite-destination", "--nodes=nodes.csv", "--relationships=edges.csv"]
    subprocess.run(command, cwd=home, env=environment(home), check=True, capture_output=True)
    _install_gds(home / "plugins")


@contextmanager
def running(
    nodes: "int | pd.Series[str]" = 0, edges: pd.DataFrame | None = None
) -> Iterator[LocalServer]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(home)
        try:
            if edges is not None:
                fill(server, nodes, edges)
            server.start(0, settings=SETTINGS)
            yield server
        finally:
            server.stop()
