"""Helpers that several test modules share."""

import hashlib
import io
import json
import logging
import os
import shutil
import subprocess
import sys
import threading
import time
import warnings
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import psutil
import pytest

import neocores as nc
from neocores.cli import main
from neocores.cypher import quote
from neocores.local.jars import DEFAULT_VERSION

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("NEOCORES_DATA") or ROOT.parent / "shared/data").resolve()
VERSION = os.environ.get("NEOCORES_TEST_NEO4J", DEFAULT_VERSION)
CYPHER = os.environ.get("NEOCORES_TEST_CYPHER")
#: For the tests' servers.
SETTINGS = {
    # Or each would idle for ten seconds when it is stopped.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
    # This collector pauses for longer, but takes less of the processor.
    "server.jvm.additional": "-XX:-UseG1GC -XX:+UseParallelGC",
}
SETTINGS |= {"db.query.default_language": f"CYPHER_{CYPHER}"} if CYPHER else {}
NEOCORES = [sys.executable, "-m", "neocores"]


def copy_of_the_source(target, names):
    target.mkdir()
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__", "target")
            )
        else:
            shutil.copy(ROOT / name, target)
    return target


def chromium_path():
    names = (os.environ.get("NEOCORES_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if not path:
        pytest.skip("no Chromium was found: install it, or set NEOCORES_CHROMIUM")
    return path


def expected(kind, name):
    return json.loads((DATA / kind / "expected.json").read_text())[name]


def sha_of_cores(frame):
    lines = (f"{','.join(map(str, k))}:{size}\n" for k, size in frame[["vector", "size"]].values)
    return hashlib.sha256("".join(sorted(lines)).encode()).hexdigest()


def sha_of_spans(frame):
    rows = sorted(frame[["start", "end", "k", "size"]].itertuples(index=False, name=None))
    return hashlib.sha256("".join(f"{s},{e},{k}:{n}\n" for s, e, k, n in rows).encode()).hexdigest()


def edges(rows, *values):
    return pd.DataFrame(list(rows), columns=["source", "target", *values])


def connect(server, **options):
    return nc.connect(server.uri, (server.username, server.password), **options)


def wipe(db):
    for kind, listing in (("CONSTRAINT", ""), ("INDEX", "WHERE type <> 'LOOKUP'")):
        plural = "INDEXES" if kind == "INDEX" else "CONSTRAINTS"
        for name in db.cypher(f"SHOW {plural} {listing}")["name"]:
            write(db, f"DROP {kind} {quote(name)}")
    for pattern in ("()-[x]->()", "(x)"):
        write(db, f"MATCH {pattern} CALL (x) {{ DELETE x }} IN TRANSACTIONS OF 2000 ROWS")


def write(db, text, **parameters):
    return db.cypher(text, parameters, write=True)


def one(db, text, **parameters):
    return db.bolt.value(text, **parameters)


def stored(db, name, label="Node", key="id"):
    """What the nodes hold under an enrichment's prefix, by key."""
    frame = db.cypher(f"MATCH (n:{quote(label)}) RETURN n.{quote(key)} AS k, properties(n) AS p")
    prefix = f"{name}_"
    found = {
        node: {p.removeprefix(prefix): v for p, v in values.items() if p.startswith(prefix)}
        for node, values in zip(frame["k"].tolist(), frame["p"], strict=True)
    }
    return {node: values for node, values in found.items() if values}


def values_of(result):
    return result.node_frame().to_dict("index")


def snapshot(db):
    nodes = db.bolt.read("MATCH (n) RETURN id(n), labels(n), properties(n) ORDER BY id(n)")
    schema = db.cypher("SHOW INDEXES YIELD name RETURN name ORDER BY name")["name"].tolist()
    return [tuple(row) for row in nodes], one(db, "MATCH ()-[r]->() RETURN count(r)"), schema


def cli(*words):
    """Run a command in this process: its `code`, `out` and `err`."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["neocores", *map(str, words)]),
        mock.patch.object(logging.getLogger("neocores"), "handlers", []),
        warnings.catch_warnings(),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def cli_json(*words):
    ran = cli(*words, "--format", "json")
    assert ran.code == 0, ran.err
    return json.loads(ran.out)


def spawn(*words, **options):
    command = [*NEOCORES, *map(str, words)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def until(condition, seconds=120):
    """Wait for a condition, and return its value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def worker(db, file, *flags):
    """Yields the process and its log so far. It must stop cleanly on SIGTERM.

    Without a job file it only serves calls.
    """
    count = "MATCH (w:NeocoresWorker) RETURN count(w)"
    before, words, log = one(db, count), [file, *flags] if file else flags, []
    process = spawn("worker", *words, env=os.environ | {"NEOCORES_LEASE_SECONDS": "15"})
    reader = threading.Thread(target=lambda: log.extend(process.stderr))
    reader.start()

    def ready():
        return "alls from Cypher" in "".join(log) and (not file or one(db, count) > before)

    try:
        until(lambda: process.poll() is not None or ready())
        yield process, log
    finally:
        process.terminate()
        code = process.wait(60)
        reader.join()
        process.stdout.close()
        print(*log, sep="")  # pytest shows it if the test fails
    assert code == 0, log
    assert not [line for line in log if "Traceback" in line or os.environ["NEO4J_PASSWORD"] in line]
