"""What a server needs before it starts: a port, its settings, a password and its command line."""

import os
import secrets
import shlex
import socket
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from neocores.algorithms.errors import DatabaseError, InputError

_DEFAULTS = {"db.tx_log.preallocate": "false"}
_STRICT = "server.config.strict_validation.enabled"
#: Neo4j's own start script reads these, and we take its place.
_JAVA_FLAGS = {
    "server.memory.heap.initial_size": "-Xms{}",
    "server.memory.heap.max_size": "-Xmx{}",
    "server.jvm.additional": "{}",
}


def configure(home: Path, port: int, version: str, settings: Mapping[str, str]) -> None:
    for folder in ("conf", "logs"):
        (home / folder).mkdir(exist_ok=True)
    lines = _DEFAULTS | _fixed(port, version) | dict(settings)
    if _year(version) >= 2026:
        lines.setdefault(_STRICT, "true" if version >= "2026.08" else "false")
    (home / "conf/neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in lines.items()))


def _fixed(port: int, version: str) -> dict[str, str]:
    """What keeps the server on loopback, and from calling out. No user's setting changes these."""
    settings = {
        "server.default_listen_address": "127.0.0.1",
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"127.0.0.1:{port}",
        "server.bolt.advertised_address": f"127.0.0.1:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.usage_report.enabled": "false",
    }
    if _year(version) >= 2026:  # an unknown setting would stop an older server
        settings |= {
            "dbms.fleet_manager.enabled": "false",
            "server.fleet_discovery.enabled": "false",
        }
    return settings


def _year(version: str) -> int:
    return int(version.split(".")[0])


def check_settings(settings: Mapping[str, str], port: int, version: str) -> None:
    """Refuse a setting that would have no effect, or would open the server to others."""
    fixed = _fixed(port, version)
    for name, value in settings.items():
        if fixed.get(name, value) != value:
            raise InputError(
                f"The local server keeps {name}={fixed[name]}: it speaks only Bolt, on loopback, "
                "and reports to nobody. Leave that setting out; --port chooses the port."
            )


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
    flags = [form.format(settings[name]) for name, form in _JAVA_FLAGS.items() if name in settings]
    return [
        java,
        "-XX:+UseG1GC",
        *shlex.split(" ".join(flags)),
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in opened),
        *["--enable-native-access=ALL-UNNAMED"] * new,
        "-cp",
        os.pathsep.join(("plugins/*", str(jars / "*"))),
        "org.neo4j.server.Neo4jCommunity" if new else "org.neo4j.server.CommunityEntryPoint",
        f"--home-dir={home}",
        f"--config-dir={home / 'conf'}",
        "--console-mode",
    ]
