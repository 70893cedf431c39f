"""The worker that runs beside the local server, and serves its calls from Cypher."""

import json
import logging
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from neocores.algorithms.errors import DatabaseError

log = logging.getLogger("neocores")

_PATIENCE = 180


class LocalWorker:
    """The worker of the server in `home`."""

    def __init__(self, home: Path) -> None:
        self._home, self._state_file = home, home / "worker.json"
        self.log_file = home / "logs/worker.log"

    @property
    def process(self) -> psutil.Process | None:
        """The running worker. A process id alone could by now belong to anything."""
        with suppress(OSError, ValueError, KeyError, psutil.Error):
            process = psutil.Process(json.loads(self._state_file.read_text())["pid"])
            if "worker" in process.cmdline() and Path(process.cwd()) == self._home:
                return process
        return None

    def start(self) -> None:
        """Start it unless it runs, and wait until it serves.

        It finds the address and the password in the server's folder, so nothing passes them on.
        """
        if not self.process:
            log.info("Starting a worker ...")
            kept = {k: v for k, v in os.environ.items() if not k.startswith("NEO4J_")}
            with self.log_file.open("w") as output:
                self._child = subprocess.Popen(
                    [sys.executable, "-m", "neocores", "worker"],
                    cwd=self._home,
                    env=kept | {"NEOCORES_HOME": str(self._home)},
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                )
            self._state_file.write_text(json.dumps({"pid": self._child.pid}))
        deadline = time.monotonic() + _PATIENCE
        while "Serving calls" not in self.log_file.read_text():
            time.sleep(0.1)
            if not self.process or time.monotonic() > deadline:
                self.stop()
                last = "".join(self.log_file.read_text().splitlines()[-1:])[:400]
                raise DatabaseError(f"The worker did not start. See {self.log_file}. {last}")

    def stop(self) -> bool:
        """Stop it, and tell whether it ran."""
        process = self.process
        if process is None:
            return False
        with suppress(psutil.NoSuchProcess):
            process.terminate()
            deadline = time.monotonic() + 30
            while self.process and time.monotonic() < deadline:
                time.sleep(0.05)
            process.kill()
        return True
