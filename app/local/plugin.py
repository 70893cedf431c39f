"""Builds the optional jar from the source that the package carries, and installs it."""

import hashlib
import logging
import os
import subprocess
import tempfile
import zipfile
from importlib import resources
from pathlib import Path

from neocores.algorithms.errors import InputError, NeocoresError
from neocores.local.jars import DEFAULT_VERSION, cached, compiler_jar, neo4j_jars
from neocores.local.java import find_java

log = logging.getLogger("neocores")

JAR = "neocores.jar"


def _sources() -> dict[str, str]:
    folder = resources.files("neocores.plugin").joinpath("src/main/java/neocores")
    found = (file for file in folder.iterdir() if file.name.endswith(".java"))
    return dict(sorted((file.name, file.read_text("utf-8")) for file in found))


def plugin_version() -> str:
    """A digest of the jar's source. A worker serves only a jar that has the same."""
    return hashlib.sha256("".join(_sources().values()).encode()).hexdigest()[:12]


def build_plugin() -> Path:
    """The jar, from the user's cache if this source was built before."""

    def build(folder: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(folder / JAR, "w") as jar:
            classes = _compile(Path(scratch))
            for file in sorted(classes.rglob("*.class")):
                # A bare ZipInfo has a fixed date, so one source always gives one jar.
                entry = zipfile.ZipInfo(file.relative_to(classes).as_posix())
                jar.writestr(entry, file.read_bytes())
            jar.writestr(zipfile.ZipInfo("neocores/version"), plugin_version())

    return cached(f"plugin-{plugin_version()}", build) / JAR


def _compile(folder: Path) -> Path:
    """For Java 17 and the oldest supported server, so that the newest loads the classes too."""
    java, sources = find_java(DEFAULT_VERSION), _sources()
    libraries = os.pathsep.join(map(str, sorted(neo4j_jars(DEFAULT_VERSION).glob("*.jar"))))
    log.info("Building the plugin (once) ...")
    for name, text in sources.items():
        (folder / name).write_text(text, "utf-8")
    command = [java, "-jar", str(compiler_jar()), "-17", "-proc:none", "-nowarn"]
    command += ["-encoding", "UTF-8", "-cp", libraries, "-d", "classes", *sources]
    outcome = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if outcome.returncode:
        raise NeocoresError(f"The plugin did not compile: {outcome.stderr.strip()[:2000]}")
    return folder / "classes"


def install_plugin(neo4j_home: Path) -> bool:
    """Put the jar among a server's plugins, and tell whether that changed anything."""
    folder = neo4j_home / "plugins"
    if not folder.is_dir() and not (neo4j_home / "conf/neo4j.conf").is_file():
        raise InputError(
            f"{neo4j_home} has no plugins folder. Give the server's home, such as /var/lib/neo4j."
        )
    jar, target = build_plugin().read_bytes(), folder / JAR
    if target.exists() and target.read_bytes() == jar:
        return False
    folder.mkdir(exist_ok=True)
    fresh = target.with_suffix(".new")
    fresh.write_bytes(jar)
    fresh.replace(target)  # a running server keeps the old file open, whole
    return True
