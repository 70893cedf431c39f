import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import neocores as nc
from neocores.registry import ALGORITHMS
from neocores.sample import company
from tests.support import cli, edges

HOSTILE = "<script>alert(1)</script>"
NEEDS = {
    "community-search": {"nodes": 1},
    "span-community": {"nodes": 1},
    "anomalies": {"longer_than": 1},
}


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("NEOCORES_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if not path:
        pytest.skip("no Chromium was found: install it, or set NEOCORES_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def visit(browser, tmp_path):
    """Make a report by a command, and open it. Nothing may complain or reach for the network."""
    page, complaints = browser.new_page(viewport={"width": 1250, "height": 1000}), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(("data:", "file:")) or complaints.append(r.url))

    def open_report(*words):
        report = tmp_path / "report.html"
        assert cli(*words, "--report", report).code == 0
        assert report.stat().st_size < 1_000_000
        page.goto(report.as_uri())
        assert page.evaluate("document.querySelector('img').naturalWidth") > 1000
        page.screenshot(path=tmp_path / "report.png", full_page=True)
        return page

    yield open_report
    page.close()
    assert complaints == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "file", "column"),
    [
        ("multilayer-cores", "multilayer/homo.txt", "size"),
        ("multilayer-cores", "multilayer/sacchcere.txt", "size"),
        ("span-cores", "temporal/primaryschool.csv.gz", "size"),
        ("polarized-communities", "signed/bitcoin.txt", "score"),
    ],
    ids=["homo", "sacchcere", "school", "bitcoin"],
)
def test_reports_open_and_sort(visit, data, command, file, column):
    classes = ["--window", 300, "--attribute-file", data / "temporal/primaryschool_metadata.txt"]
    table = (
        visit(command, "--file", data / file, *classes * (command == "span-cores"))
        .locator("table")
        .last
    )
    place = table.locator("th").all_inner_texts().index(column) + 1
    for descending in (False, True):
        table.get_by_role("button", name=column).click()
        values = [
            float(t.replace(",", ""))
            for t in table.locator(f"td:nth-child({place})").all_inner_texts()
        ]
        assert values == sorted(values, reverse=descending)
        assert len(set(values)) > 5


@pytest.mark.slow
def test_names_from_the_data_are_shown_as_text(visit, tmp_path):
    edges([(HOSTILE, "$a_$", f"{HOSTILE} $\\frac$")], "layer").to_csv(
        tmp_path / "in.csv", index=False
    )
    page = visit("densest-subgraph", "--file", tmp_path / "in.csv")
    assert page.locator("td").all_inner_texts() == ["$a_$", HOSTILE]
    assert page.locator("script").count() == 1


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("rows", [0, 1, 3000])
def test_every_result_has_a_report_and_a_notebook_view(name, rows, tmp_path):
    algorithm = ALGORITHMS[name]
    frame = company()[algorithm.kind].replace({"p001": 1, "p002": HOSTILE})[: max(rows, 1)]
    frame = frame if rows else frame.assign(source=1, target=1)
    options = {"window": "15m"} if algorithm.kind == "temporal" else {}
    graph = getattr(nc, f"{algorithm.kind.capitalize()}Graph").from_edges(
        frame, nodes=[1], **options
    )
    result = getattr(nc, algorithm.function)(graph, **NEEDS.get(name, {}))
    nc.write_report(result, tmp_path / "report.html")
    assert HOSTILE not in (tmp_path / "report.html").read_text() + result._repr_html_()
    assert "<table" in result._repr_html_()
    assert repr(result).startswith(f"<{type(result).__name__} of ")
    assert len(repr(result)) < 200
