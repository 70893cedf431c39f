"""How soon the command line answers and stops, and the memory of a worker."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.support import servers
from benchmarks.support.harness import DATA, Row, best_of, seconds, timed
from neocores.sample import load_company

NEOCORES = [sys.executable, "-m", "neocores"]
_JOB = '[jobs.social]\nalgorithm = "multilayer-cores"\nlabel = "P"\ntypes = ["WORKS_WITH", "CHATS_WITH"]\n'


def _interrupt() -> float:
    command = [
        *NEOCORES,
        "multilayer-cores",
        "--maximal",
        "--file",
        str(DATA / "multilayer/FAO.txt"),
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(8)
        assert process.poll() is None
        return timed(lambda: (process.send_signal(signal.SIGINT), process.wait()))


def _worker() -> Row:
    with (
        servers.running() as server,
        servers.connect(server) as db,
        tempfile.TemporaryDirectory() as folder,
    ):
        load_company(db, "P")
        Path(folder, "jobs.toml").write_text(_JOB)
        environment = os.environ | {"NEO4J_URI": server.uri, "NEO4J_PASSWORD": server.password}
        command, sizes = [*NEOCORES, "worker", "jobs.toml"], []
        answered = "MATCH (r:NeocoresRequest {turn: $turn, status: 'succeeded'}) RETURN 1"
        with subprocess.Popen(
            command, cwd=folder, env=environment, stderr=subprocess.DEVNULL
        ) as worker:
            try:
                for turn in range(200):
                    db.bolt.write(
                        "CREATE (:NeocoresRequest {job: 'social', turn: $turn})", turn=turn
                    )
                    deadline = time.monotonic() + 120
                    while not db.bolt.read(answered, turn=turn):
                        assert time.monotonic() < deadline, "the worker did not answer"
                        time.sleep(0.1)
                    process = psutil.Process(worker.pid)
                    sizes.append(
                        sum(p.memory_info().rss for p in (process, *process.children())) / 1e6
                    )
            finally:
                worker.terminate()
    measured = f"{sizes[9]:.1f} MB after 10 runs, {sizes[-1]:.1f} MB after 200"
    return Row("The worker's memory", measured, "within 2%", sizes[-1] <= 1.02 * sizes[9])


def rows() -> Iterator[Row]:
    [took] = best_of(
        5, lambda: subprocess.run([*NEOCORES, "--help"], check=True, capture_output=True)
    )
    yield Row("`neocores --help`", seconds(took), "under 0.5 s", took < 0.5)
    took = _interrupt()
    yield Row("From Ctrl-C to exit, inside a kernel", seconds(took), "under 1 s", took < 1)
    yield _worker()
