"""One server of this module's own, with Browser and unusual settings. The last test stops it."""

import re
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from unittest import mock
from urllib.parse import urlsplit

import neo4j
import pytest
from playwright.sync_api import expect, sync_playwright

import neocores as nc
from neocores.local.launch import free_port
from neocores.local.server import LocalServer
from tests.support import (
    SETTINGS,
    VERSION,
    chromium_path,
    cli,
    cli_json,
    connect,
    is_gone,
    one,
    until,
    write,
)

pytestmark = [pytest.mark.slow, pytest.mark.database]

ALLOWLIST = "dbms.security.procedures.allowlist"
ENDLESS = """MATCH (a:Staff), (b:Staff) WHERE a.id < b.id UNWIND range(1, 24) AS layer
WITH a, b, layer WHERE rand() < 0.5 WITH neocores.multilayer(a, b, layer) AS graph
CALL neocores.stats('multilayer-cores', graph, {max_cores: 2000000000, threads: 1})
YIELD summary RETURN summary"""


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """Its jar was installed as for a user's own server, and the advice on the allowlist followed."""
    server = LocalServer(tmp_path_factory.mktemp("local"))
    (server.home / "neocores.json").touch()
    (server.home / "conf").mkdir()
    (server.home / "conf/neo4j.conf").write_text(
        f"server.directories.plugins=moved/jars\n{ALLOWLIST}=apoc.*\n"
    )
    advice = re.search(r"Set (\S+) and restart", cli("plugin", "install", server.home).err)[1]
    settings = SETTINGS | {
        "server.directories.plugins": "moved/jars",
        "server.directories.import": "import",
        "server.memory.heap.max_size": "1g",
        "dbms.memory.transaction.total.max": "48m",
    }
    lines = [advice, *(f"{name}={value}" for name, value in settings.items())]
    flags = ["--home", server.home, "--port", 0, "--version", VERSION, "--browser"]
    # The demo's test may run beside this one, and would find Browser's usual port free as well.
    with mock.patch("neocores.local.launch.free_port", lambda asked, _: free_port(asked, 0)):
        server.facts = cli_json("server", "start", *flags, *(f"--setting={line}" for line in lines))
    try:
        server.worker.start()
        yield server
    finally:
        server.stop()


@pytest.fixture(scope="module")
def db(local):
    with connect(local) as database:
        write(database, "UNWIND range(1, 60) AS id CREATE (:Staff {id: id})")
        yield database


def test_the_jar_is_loaded_from_a_moved_folder_past_an_allowlist(local, db):
    assert not list(local.home.glob("plugins/*"))
    assert stat.S_IMODE((local.home / "moved/jars/neocores.jar").stat().st_mode) == 0o644
    assert one(db, "RETURN neocores.worker.alive()")


def test_an_import_folder_keeps_load_csv_from_the_user_s_files(db, tmp_path):
    (tmp_path / "private.csv").write_text("secret\n")
    with pytest.raises(nc.NeocoresError, match="(?i)load"):
        one(db, "LOAD CSV FROM $url AS row RETURN row", url=(tmp_path / "private.csv").as_uri())


def test_browser_draws_a_graph_and_asks_nothing_of_another_host(local, db):
    path = chromium_path()
    listening = [c.laddr.ip for c in local.process.net_connections() if c.status == "LISTEN"]
    assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"] * 2
    assert local.facts["browser"] == local.browser_url()
    write(db, "CREATE (a:Ring)-[:TIE]->(:Ring)-[:TIE]->(:Ring)-[:TIE]->(a)")
    asked, complaints = [], []

    def gate(route):
        """Whatever passes the page's own policy comes here, and only loopback goes further."""
        asked.append(route.request.url)
        route.continue_() if urlsplit(asked[-1]).hostname == "127.0.0.1" else route.abort()

    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", offline])
        page = chromium.new_page()
        page.set_default_timeout(120_000)
        page.context.route("**/*", gate)
        page.on("websocket", lambda socket: asked.append(socket.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(local.browser_url("MATCH p = (:Ring)-->() RETURN p"))
        page.get_by_test_id("password").fill(local.password)
        page.get_by_test_id("connect").click()
        page.get_by_text("You are connected as user").wait_for()
        page.get_by_test_id("editor-Run").first.click()
        expect(page.locator("svg g.node")).to_have_count(3, timeout=120_000)
        expect(page.locator("svg g.relationship")).to_have_count(3)
    assert {urlsplit(url).hostname for url in asked} == {"127.0.0.1"}
    assert any(url.startswith("ws://") for url in asked)
    assert any("Content Security Policy" in text for text in complaints)  # it would have asked


def busy_process(local, db):
    """Waits until the worker has the call, and gives the process that computes it."""
    query = "SHOW TRANSACTIONS YIELD statusDetails AS s WHERE s CONTAINS 'is computing' RETURN s"
    until(lambda: db.bolt.read(query))

    def seconds():
        forks = [p for child in local.worker.process.children() for p in child.children()]
        return {process: process.cpu_times().user for process in forks}

    before = seconds()
    return until(lambda: [p for p, now in seconds().items() if now > before.get(p, 0) + 1.5])[0]


def endless_call(db):
    with db.driver.session() as session, pytest.raises(neo4j.exceptions.Neo4jError) as caught:
        session.run(ENDLESS).consume()
    return caught.value.message


def test_a_call_is_told_that_the_shared_memory_is_full_and_its_computing_stops(local, db):
    with ThreadPoolExecutor(1) as pool, ExitStack() as held:
        call = pool.submit(endless_call, db)
        process = busy_process(local, db)

        def fill():
            """The worker's own transactions leave gaps when they end."""
            session = held.enter_context(db.driver.session())
            try:
                session.begin_transaction().run("CREATE (:Other)").consume()
            except neo4j.exceptions.TransientError:
                session.close()
            return call.done()

        until(fill)
        assert "Other transactions have filled the server's memory" in call.result()
        until(lambda: is_gone(process), 20)
    # A sign of life that finds a gap learns that the caller has left, and that may come first.
    reasons = "Its caller has left|The worker lost touch with the server. Other transactions"
    assert re.search(f"was stopped. ({reasons})", local.worker.log_file.read_text())
    until(lambda: one(db, "RETURN neocores.worker.alive()"))


def test_a_call_is_told_that_the_server_shuts_down_and_its_computing_stops(local, db):
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(endless_call, db)
        process = busy_process(local, db)
        local.process.terminate()
        assert "The server is shutting down" in call.result()
    until(lambda: is_gone(process), 20)
    assert local.worker.process
