"""Every test runs apart from the user's own database, server and settings."""

import os

import pytest
from hypothesis import HealthCheck, settings

from neocores.local.server import LocalServer
from tests.support import DATA, SETTINGS, VERSION, connect, wipe

#: Servers start sooner without Java's optimising compiler, which pays only after some minutes.
#: Leaving it out shrinks the room for compiled code to less than Neo4j needs.
SHORT_LIVED = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("NEOCORES_TEST_EXAMPLES", 150)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker(pytest.mark.database)


def pytest_sessionfinish(session):
    """In CI nothing may be skipped."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("NEOCORES_TEST_NO_SKIPS") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("NEOCORES_HOME", str(tmp_path_factory.mktemp("no-server")))
        patch.setenv("JDK_JAVA_OPTIONS", os.environ.get("JDK_JAVA_OPTIONS", SHORT_LIVED))
        yield


@pytest.fixture(scope="session")
def data():
    if not (DATA / "multilayer/expected.json").exists():
        pytest.skip(f"the public data is not in {DATA}: point NEOCORES_DATA at it")
    return DATA


@pytest.fixture(scope="session")
def server(isolated, tmp_path_factory):
    """With NEOCORES_TEST_SERVER, the one in that folder, which is wiped and left running."""
    kept = os.environ.get("NEOCORES_TEST_SERVER")
    local = LocalServer(kept or tmp_path_factory.mktemp("server"))
    local.settings = {"server.memory.heap.max_size": "3g"} | SETTINGS
    if local.process:
        local.start(plugin=True)
    else:
        local.start(0, VERSION, local.settings, plugin=True)
    yield local
    if not kept:
        local.stop()


@pytest.fixture
def db(server, monkeypatch):
    """An empty database, which commands find too."""
    monkeypatch.setenv("NEO4J_URI", server.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    with connect(server) as database:
        wipe(database)
        yield database


@pytest.fixture
def plugin(server):
    """For tests that need the jar, which the tests' server has."""
