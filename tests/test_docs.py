"""Every example in the README, the docs and the docstrings runs, and gives what is shown."""

import doctest
import importlib
import pkgutil
import re
import shlex

import pandas as pd
import pytest

import neocores as nc
from neocores import algorithms
from neocores.cypher.reference import reference
from tests.support import ROOT, cli, worker, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EMPTY = ("(no rows)", "Nothing was found")
SAVED = {"csv": "ties.csv", "toml": "jobs.toml"}


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text())


def run_example(db, language, text, names):
    if language == "pycon":
        test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
        report = []
        runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
        assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
        names |= test.globs
    elif language == "cypher":
        found = write(db, text)
        assert len(found), text
        assert "failed" not in found.astype(str).values
    elif language == "text":  # a part of what the commands above it printed
        printed = " ".join(names["printed"].split())
        for line in text.splitlines():
            assert " ".join(line.removesuffix("...").split()) in printed
    elif language == "sh":
        names["printed"] = ""
        lines = text.replace("\\\n", "").splitlines()
        for program, *words in (shlex.split(line, comments=True) for line in lines):
            if program == "source":
                assert words == [".venv/bin/activate"]
            elif program == "make":
                assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
            else:
                ran = cli(*words)
                names["printed"] += ran.err + ran.out
                assert (program, ran.code, any(text in ran.out for text in EMPTY)) == (
                    "neocores",
                    0,
                    False,
                ), ran.err
    else:
        assert language in SAVED


def test_the_demo_and_the_examples_on_its_data(db, server, plugin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo = cli("demo", "--home", server.home)
    assert demo.code == 0, demo.err
    server.worker.stop()  # the one below has the jobs too
    assert not any(text in demo.out for text in EMPTY)
    assert "server stop" in demo.out
    assert len(list(tmp_path.glob("neocores-demo/*.html"))) == 4
    for language, text in (block for page in PAGES for block in blocks(page)):
        if language in SAVED:
            (tmp_path / SAVED[language]).write_text(text)
    with worker(db, "jobs.toml"):
        for page in PAGES:
            names = {"nc": nc, "db": db}
            for language, text in blocks(page):
                run_example(db, language, text, names)


def test_docstrings():
    modules = [
        each.name for each in pkgutil.walk_packages(algorithms.__path__, "neocores.algorithms.")
    ]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"pd": pd}) for name in modules
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 30


def test_the_query_reference_is_current():
    assert (ROOT / "docs/queries.md").read_text() == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text()):
        assert (page.parent / file).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / file).read_text().lower()


def test_the_python_reference_has_every_public_name():
    listed = re.findall(r"(?m)^::: neocores\.(\w+)$", (ROOT / "docs/api.md").read_text())
    assert sorted(listed) == sorted(nc.__all__)
