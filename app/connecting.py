"""Finds the database from arguments, the environment or the local server."""

import io
import logging
import os
from typing import Any, TypeVar

import neo4j
from dotenv import dotenv_values

from neocores.algorithms.errors import DatabaseError, InputError
from neocores.connector.bolt import Bolt
from neocores.connector.connection import Connection
from neocores.connector.files.text import read_text
from neocores.local.server import LocalServer

log = logging.getLogger("neocores")

LEASE_SECONDS = 30.0

C = TypeVar("C", bound=Connection)


def open_connection(
    kind: type[C],
    uri: str | neo4j.Driver | None = None,
    auth: Any = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    lease_seconds: float | None = None,
) -> C:
    """A connection of this kind. `neocores.connect` describes the arguments."""
    settings = _settings(env_file)
    database = database or settings.get("NEO4J_DATABASE")
    if lease_seconds is None:
        given = settings.get("NEOCORES_LEASE_SECONDS", str(LEASE_SECONDS))
        if not given.replace(".", "", 1).isdigit():
            raise InputError(f"NEOCORES_LEASE_SECONDS must be a number, not {given!r}.")
        lease_seconds = float(given)
    if isinstance(uri, neo4j.Driver):
        return kind(Bolt(uri, database, "the driver's address"), False, lease_seconds)
    uri = uri or settings.get("NEO4J_URI")
    if not uri:
        uri, auth = _local()
    elif auth is None and "NEO4J_PASSWORD" in settings:
        username = settings.get("NEO4J_USERNAME") or settings.get("NEO4J_USER", "neo4j")
        auth = (username, settings["NEO4J_PASSWORD"])
    db = kind(Bolt(_driver(uri, auth), database, uri), True, lease_seconds)
    try:
        _greet(db.bolt, auth)
    except BaseException:
        db.close()
        raise
    return db


def _greet(bolt: Bolt, auth: Any) -> None:
    """Fail now, and with the real cause, if the server cannot be used."""
    try:
        bolt.transaction(lambda tx: tx.run("RETURN 1").consume(), patience=0)
    except DatabaseError:
        if neo4j.__version__.startswith("5.") and bolt.address.startswith("neo4j+s"):
            # This driver forgets why it got no routing table. A direct connection tells.
            direct = bolt.address.replace("neo4j", "bolt", 1).partition("?")[0]
            with _driver(direct, auth) as driver:
                _greet(Bolt(driver, bolt.database, direct), auth)
        raise


def _settings(env_file: str | os.PathLike[str] | None) -> dict[str, str]:
    settings: dict[str, str | None] = dict(os.environ)
    if env_file is not None:
        try:
            values = dotenv_values(stream=io.StringIO(read_text(env_file)), interpolate=False)
        except InputError as error:
            raise InputError(f"Cannot read the env file. {error}") from None
        if len({settings.get("NEO4J_URI"), values.get("NEO4J_URI")} - {None, ""}) > 1:
            # One server's password must not go to another.
            settings = {k: v for k, v in settings.items() if not k.startswith("NEO4J_")}
        settings |= values
    return {name: value for name, value in settings.items() if value}


def _local() -> tuple[str, tuple[str, str]]:
    server = LocalServer()
    if not server.process:
        raise InputError(
            "There is no database to use. Start a local one with `neocores server start`, or point "
            "at yours with NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, or with --env-file."
        )
    log.warning("NEO4J_URI is not set: using the local server at %s.", server.uri)
    return server.uri, (server.username, server.password)


def _driver(uri: str, auth: Any) -> neo4j.Driver:
    if "@" in str(uri):  # never repeated in a message, since it may hold a password
        raise InputError(
            "The Neo4j address must not hold a username or password. "
            "Put them in NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    try:
        if not str(uri).startswith(("bolt", "neo4j")):  # the driver's HTTP mode is not for bulk
            raise ValueError(uri)
        return neo4j.GraphDatabase.driver(
            uri, auth=auth, connection_timeout=5, connection_acquisition_timeout=8
        )
    except neo4j.exceptions.AuthError:
        raise InputError("auth= must be a pair of a username and a password.") from None
    except (neo4j.exceptions.DriverError, ValueError, TypeError):
        raise InputError(
            f"{str(uri).partition('?')[0]!r} is no Neo4j address. "
            "It looks like neo4j://host:7687 or neo4j+s://host."
        ) from None
