"""Builds the optional jar from the source that the package carries, and installs it."""

import hashlib
import logging
import os
import shutil
from importlib import resources
from pathlib import Path

from neocores.algorithms.errors import InputError, NeocoresError
from neocores.local.jars import cached, maven, maven_failure
from neocores.local.java import java_version

log = logging.getLogger("neocores")

JAR = "neocores.jar"
_SOURCES = "src/main/java/neocores"


def build_plugin() -> Path:
    """The jar, from the user's cache if this source was built before."""
    package = resources.files("neocores.plugin")
    files = {"pom.xml": package.joinpath("pom.xml").read_bytes()}
    for source in sorted(package.joinpath(_SOURCES).iterdir(), key=lambda file: file.name):
        files[f"{_SOURCES}/{source.name}"] = source.read_bytes()

    def build(folder: Path) -> None:
        home = os.environ.get("JAVA_HOME")
        javac = str(Path(home, "bin", "javac")) if home else "javac"
        if (java_version(javac) or 0) < 17 or not shutil.which("mvn"):
            raise InputError(
                "Building the plugin needs a JDK, 17 or newer, and Maven. Install them with "
                "`apt install default-jdk maven` or `brew install maven`. "
                "Everything else works without the plugin."
            )
        log.info("Building the plugin (once) ...")
        project = folder / "project"
        (project / _SOURCES).mkdir(parents=True)
        for name, content in files.items():
            (project / name).write_bytes(content)
        outcome = maven("package", folder=project)
        if outcome.returncode:
            raise NeocoresError(f"Maven could not build the plugin: {maven_failure(outcome)}")
        (project / "target" / JAR).rename(folder / JAR)
        shutil.rmtree(project)

    return (
        cached(f"plugin-{hashlib.sha256(b''.join(files.values())).hexdigest()[:12]}", build) / JAR
    )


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
