"""What a server needs before it starts: a port, its settings, a password and its command line."""

import os
import secrets
import socket
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from neocores.algorithms.errors import DatabaseError, InputError


def configure(home: Path, port: int, version: str, settings: Mapping[str, str]) -> None:
    for folder in ("conf", "logs"):
        (home / folder).mkdir(exist_ok=True)
    lines = {**settings, **_settings(port, version)}
    (home / "conf/neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in lines.items()))


def _settings(port: int, version: str) -> dict[str, str]:
    """These override the user's."""
    settings = {
        "server.default_listen_address": "127.0.0.1",
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"127.0.0.1:{port}",
        "server.bolt.advertised_address": f"127.0.0.1:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "db.tx_log.preallocate": "false",
        "dbms.usage_report.enabled": "false",
    }
    if int(version.split(".")[0]) >= 2026:  # an unknown setting would stop an older server
        settings |= {
            "dbms.fleet_manager.enabled": "false",
            "server.fleet_discovery.enabled": "false",
            "server.config.strict_validation.enabled": "true" if version >= "2026.08" else "false",
        }
    return settings


def free_port(asked: int | None, usual: int) -> int:
    """The port that was asked for, where 0 is any; else the usual one, or any if that is taken."""
    for port in (usual, 0) if asked is None else (asked,):
        with socket.socket() as listener, suppress(OSError):
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(("127.0.0.1", port))
            return int(listener.getsockname()[1])
    raise InputError(f"Port {asked} is taken or not allowed. Choose another with --port.")


def environment(home: Path) -> dict[str, str]:
    kept = {k: v for k, v in os.environ.items() if not k.startswith("NEO4J_")}
    return kept | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf")}


def set_password(home: Path, java: str, jars: Path, file: Path) -> None:
    """Through an argument file, since anyone can read a command line."""
    password = secrets.token_hex(16)
    private = file.with_suffix(".new")
    private.touch(mode=0o600)
    private.write_text(f"org.neo4j.cli.AdminTool dbms set-initial-password {password}")
    outcome = subprocess.run(
        [java, "-cp", str(jars / "*"), f"@{private}"],
        env=environment(home),
        capture_output=True,
        text=True,
    )
    if outcome.returncode:
        private.unlink()
        said = (outcome.stderr + outcome.stdout).replace(password, "***").strip()[:600]
        raise DatabaseError(f"Neo4j could not be set up in {home}. It said: {said}")
    private.write_text(password + "\n")
    private.rename(file)


def command(
    home: Path, java: str, jars: Path, version: str, settings: Mapping[str, str]
) -> list[str]:
    new = not version.startswith("5.")
    opened = ["java.nio", "java.io", "sun.nio.ch", *["java.util.concurrent"] * new]
    heap = settings.get("server.memory.heap.max_size")
    return [
        java,
        *([f"-Xmx{heap}"] if heap else []),
        "-XX:+UseG1GC",
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in opened),
        *["--enable-native-access=ALL-UNNAMED"] * new,
        "-cp",
        os.pathsep.join(("plugins/*", str(jars / "*"))),
        "org.neo4j.server.Neo4jCommunity" if new else "org.neo4j.server.CommunityEntryPoint",
        f"--home-dir={home}",
        f"--config-dir={home / 'conf'}",
        "--console-mode",
    ]
