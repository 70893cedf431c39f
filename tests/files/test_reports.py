from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import neocores as nc
from neocores.algorithms.drawing import png
from neocores.registry import ALGORITHMS
from neocores.report import groups as cards
from neocores.sample import company
from tests.database.examples import LOADERS, READS
from tests.support import chromium_path, cli, cli_json, edges, write

HOSTILE = "<script>alert(1)</script>"
NEEDS = {
    "community-search": {"nodes": 1},
    "span-community": {"nodes": 1},
    "anomalies": {"longer_than": 1},
}


@pytest.fixture(scope="module")
def browser():
    path = chromium_path()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def visit(browser, tmp_path):
    """Open the report of a command or result. Nothing may complain or reach for the network."""
    page, complaints = browser.new_page(viewport={"width": 1250, "height": 1000}), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(("data:", "file:")) or complaints.append(r.url))

    def open_report(*words, **options):
        report = tmp_path / "report.html"
        if isinstance(words[0], nc.Result):
            nc.write_report(words[0], report, **options)
        else:
            assert cli(*words, "--report", report).code == 0
        assert report.stat().st_size < 1_000_000
        page.goto(report.as_uri())
        if page.locator("#groups").count():
            page.wait_for_selector(".group")
        else:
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


def found(page, text):
    """The ids on the cards after a search."""
    page.fill("#search", text)
    while page.locator("#more").is_visible():
        page.click("#more")
    return page.locator(".group code").all_inner_texts()


def holding(groups, *keys):
    frame = groups.to_frame()
    return frame["id"][[set(keys) <= set(nodes) for nodes in frame["nodes"]]].tolist()


def drawn_edges(card):
    """By layer: each path has a move per edge, and the colour that the legend gives it."""
    paths = card.locator("svg path").evaluate_all(
        "all => all.map(p => [p.textContent, p.getAttribute('d'), getComputedStyle(p).stroke])"
    )
    legend = card.locator(".legend i").evaluate_all("all => all.map(i => i.style.background)")
    assert [colour for _, _, colour in paths] == legend
    assert len(set(legend)) == len(legend)
    return {layer: steps.count("M") for layer, steps, _ in paths}


def check_chart(card, groups, id):
    """The chart has a line per member and value that is drawn, and one per plain edge."""
    evidence, drawn = groups.evidence_frame(id), card.locator(".value").count()
    plain = evidence["layer"].isin([x.layer for x in groups.graph.holders if x.labels is None])
    lines = Counter(evidence["layer"][plain])
    for row in evidence[~plain][:drawn].itertuples():
        lines[row.layer] += row.members
    assert Counter(card.locator(".link").all_text_contents()) == lines
    assert drawn == (~plain).sum() or f"The strongest {drawn} of" in card.inner_text()


def test_a_command_shows_names_in_every_format(db):
    write(db, "CREATE (:P {id: 1, name: 'Keanu Reeves'})-[:KNOWS]->(:P {id: 2})")
    read = ("--label", "P", "--key", "id", "--names", "name")
    for command in ("multilayer-groups", "multilayer-cores"):
        assert "Keanu Reeves (1), 2" in cli(command, *read).out
    assert cli_json("multilayer-groups", *read)["rows"][0]["names"] == ["Keanu Reeves", None]
    listed = cli("densest-subgraph", *read, "--format", "csv").out
    assert listed == "node,name\n1,Keanu Reeves\n2,\n"
    assert "--names has no effect" in cli("multilayer-cores", *read, "--format", "csv").err
    assert cli("multilayer-cores", *read, "--write", "x").code == 0
    assert "KNOWS 1" in cli("query", "maximal_cores", "x").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("read", "names", "says"),
    [
        ("accounts via USES, same email, phone", "email", "users, each sharing"),
        ("pole types FAMILY_REL, via CURRENT_ADDRESS, path calls", "surname", "people, each"),
    ],
    ids=["accounts", "pole"],
)
def test_the_groups_of_a_real_database(visit, db, data, read, names, says):
    example, _, options = READS[read]
    LOADERS[example](db, data)
    graph = db.read_multilayer(**options, names=names)
    groups = nc.multilayer_groups(graph)
    page, frame = visit(groups), groups.to_frame()
    assert page.locator(".group h3").all_inner_texts() == groups.sentences(10)
    assert says in groups.sentences(1)[0]
    name_of = dict(zip(graph.nodes, graph.names, strict=True))
    for card, nodes in zip(page.locator(".group").all(), frame["nodes"], strict=False):
        shown = card.locator(".members bdi").all_inner_texts()
        assert shown == [name_of[key] or str(key) for key in nodes[:40]]
        if card.locator(".chart").count():
            check_chart(card, groups, card.locator("code").inner_text())
        else:
            assert card.locator(".evidence tbody tr").count()
    page.select_option("#order", "layers")
    widest = np.count_nonzero(groups.vectors, axis=1).argmax()
    assert page.locator(".group code").first.inner_text() == frame["id"][widest]
    page.locator(".legend li").first.hover()
    lit = page.locator(".chart").first.locator("path:not(.faded)").all_text_contents()
    assert set(lit) == {page.locator(".legend li").first.inner_text()}
    page.select_option("#order", "rank")
    key = frame["nodes"].iloc[-1][0]
    assert found(page, str(key)) == holding(groups, key)
    assert set(found(page, name_of[key].upper())) >= set(holding(groups, key))


@pytest.mark.slow
def test_all_groups_of_the_school_can_be_searched(visit, data, tmp_path):
    groups = nc.span_groups(nc.read_temporal(data / "temporal/primaryschool.csv.gz", window="5m"))
    page, frame = visit(groups), groups.to_frame()
    assert (tmp_path / "report.html").stat().st_size < 400_000
    expect(page.locator("#status")).to_have_text("Showing 10 of 4,714.")
    assert page.locator(".group h3").all_inner_texts() == groups.sentences(10)
    assert found(page, frame["id"].iloc[-1]) == [frame["id"].iloc[-1]]
    one, other = frame["nodes"].iloc[-1]
    assert found(page, f"{one}, {other}") == holding(groups, one, other)
    page.locator(".members button.found").first.click()
    expect(page.locator("#status")).to_contain_text(
        f"{len(holding(groups, one))} groups with {one}"
    )
    assert found(page, "nobody") == []
    expect(page.locator("#status")).to_have_text("No group with “nobody”.")
    page.fill("#search", "")
    page.select_option("#order", "size")
    largest = page.locator(".group").first
    largest.get_by_role("button", name="and 53 more").click()
    assert largest.locator(".members button").count() == frame["size"].max() == 93


def rings(sizes, layer="a"):
    firsts = np.cumsum([0, *sizes]).tolist()
    cliques = (range(first, first + size) for first, size in zip(firsts, sizes, strict=False))
    rows = [(u, v, layer) for nodes in cliques for u, v in combinations(nodes, 2)]
    return nc.MultilayerGraph.from_edges(edges(rows, "layer"))


@pytest.mark.slow
def test_names_on_cards_stay_text(visit):
    names = [HOSTILE, "</script><img src=x>", 'Zoë, "Z" 王伟']
    page = visit(nc.multilayer_groups(replace(rings([3], HOSTILE), names=np.array(names, object))))
    assert page.locator(".members bdi").all_inner_texts() == names
    assert HOSTILE in page.locator("h3").inner_text()
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    assert len(found(page, "zoe, ")) == 1


@pytest.mark.slow
def test_a_report_of_groups_says_what_it_cuts(visit, monkeypatch):
    for name, limit in (("MAX_GROUPS", 3), ("MAX_LISTED", 45), ("MAX_EDGES", 790)):
        monkeypatch.setattr(cards, name, limit)
    page = visit(nc.multilayer_groups(rings([50, 5, 4, 3])))
    first, second, third = page.locator(".group").all()
    assert "The 40 best connected of 50 members are drawn" in first.inner_text()
    assert drawn_edges(second) == {"a": 10}
    assert "only the strongest 2 groups are drawn" in third.inner_text()
    first.get_by_role("button", name="and 10 more").click()
    assert "and 5 that this page lacks" in first.inner_text()
    assert found(page, "49") == []
    expect(page.locator("#status")).to_contain_text("only the strongest 3 of 4 groups")
    expect(page.locator("#status")).to_contain_text("only the first 45 members are searched")


@pytest.mark.parametrize(("size", "note"), [(600, None), (1100, "1,000 of 1,104 rows are shown.")])
def test_a_small_camp_beside_a_large_one(size, note, tmp_path):
    friends = [(u, (u + step) % size, 1) for u in range(size) for step in (1, 2, 3)]
    graph = nc.SignedGraph.from_edges(edges(friends, "sign"), nodes=range(size + 4))
    tags = np.repeat([1, 2], [size, 4])
    camps = replace(nc.polarized_communities(graph, method="eigensign"), tags=tags)
    nc.write_report(camps, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    members = page.rpartition("<tbody>")[2]
    assert members.count("<tr>") == min(size + 4, 1000)
    assert all(f">{node}<" in members for node in range(size, size + 4))
    assert note in page if note else "rows are shown" not in page


def test_no_legend_covers_the_bars_of_the_camps():
    figure = nc.polarized_communities(nc.SignedGraph.from_edges(company()["signed"])).plot()
    figure.draw_without_rendering()
    for axes in figure.axes:
        assert not axes.get_legend().get_window_extent().overlaps(axes.get_window_extent())


@pytest.mark.parametrize("name", [n for n, a in ALGORITHMS.items() if a.kind == "temporal"])
def test_pictures_reach_the_year_9999_in_millions_of_windows(name, tmp_path):
    lasting = [(u, v, "2020-01-01", "9999-12-31") for u, v in combinations((1, 2, 3), 2)]
    rows = edges([*lasting, (1, 4, "0001-01-02", "0001-01-03")], "time", "until")
    graph = nc.TemporalGraph.from_edges(rows, "1d")
    result = getattr(nc, ALGORITHMS[name].function)(graph, **NEEDS.get(name, {}))
    assert graph.windows > 3_000_000
    assert len(png(result.plot())) > 10_000
    assert "since" not in result.table().columns or "9999-12-31" in str(result.table())


@pytest.mark.parametrize("name", ALGORITHMS)
@pytest.mark.parametrize("rows", [0, 1, 3000])
def test_every_result_has_a_report_and_a_notebook_view(name, rows, tmp_path):
    algorithm = ALGORITHMS[name]
    kind = algorithm.kind.replace("memberships", "multilayer")
    frame = company()[kind].replace({"p001": 1, "p002": HOSTILE})[: max(rows, 1)]
    frame = frame if rows else frame.assign(source=1, target=1)
    options = {"window": "15m"} if algorithm.kind == "temporal" else {}
    graph = getattr(nc, f"{kind.capitalize()}Graph").from_edges(frame, nodes=[1], **options)
    result = getattr(nc, algorithm.function)(graph, **NEEDS.get(name, {}))
    nc.write_report(result, tmp_path / "report.html")
    assert HOSTILE not in (tmp_path / "report.html").read_text() + result._repr_html_()
    assert "<table" in result._repr_html_()
    assert repr(result).startswith(f"<{type(result).__name__} of ")
    assert len(repr(result)) < 200


def linked(card):
    """Each value of a chart, with the members at which its lines end."""
    pairs = card.locator(".chart").evaluate(
        """chart => {
        const at = (kind, point) => [...chart.querySelectorAll(kind)].find(box => {
            const {x, y, width, height} = box.querySelector("rect").getBBox();
            return Math.abs(point.x - x - width / 2) < width / 2 + 1
                && Math.abs(point.y - y - height / 2) < 1;
        }).querySelector("title").textContent.split("\\n")[0];
        return [...chart.querySelectorAll(".link")].map(line => [
            at(".value", line.getPointAtLength(0)),
            at(".member", line.getPointAtLength(line.getTotalLength())),
        ]);
    }"""
    )
    return {value: {m for v, m in pairs if v == value} for value, _ in pairs}


@pytest.fixture
def clients():
    """Among 3,000 clients: 45 with two values in common, a ring of six, a household, and pairs."""
    table = pd.DataFrame({"id": [f"c{i:04}" for i in range(3000)], "phone": None, "device": None})
    table.loc[:44, ["phone", "device"]] = "switchboard", "kiosk"
    table.loc[100:105, "phone"] = ["555-01"] * 3 + [HOSTILE] * 3
    table.loc[100:105, "device"] = ["D-1", "D-2"] * 3
    table.loc[100:105, "card"] = "4242"
    table.loc[200:202, ["phone", "device"]] = "555-09", "D-9"
    table.loc[1000:1999, "phone"] = [f"pair {i // 2}" for i in range(1000)]
    table.loc[2000:2999, "device"] = [f"pair {i // 2}" for i in range(1000)]
    table["flagged"] = pd.Series({0: True, 100: True, 101: False, 200: True, 201: True})
    table["balance"] = pd.Series({0: 5.0, 100: 1000.25, 101: 250.25, 102: 0.0})
    return table


LAYERS = ["phone", "device", "card"]


@pytest.mark.slow
def test_a_report_charts_searches_and_profiles_what_groups_share(visit, clients):
    groups = nc.surprising_groups(nc.read_memberships(clients, key="id", same=LAYERS))
    twice = pd.concat([clients, clients])
    page = visit(groups, profile=["flagged", "balance"], source=twice, key="id")
    assert groups.sizes.tolist() == [45, 6, 3]
    large, ring, home = page.locator(".group").all()
    assert large.locator("svg").count() == 0
    assert large.locator("tbody tr").first.inner_text().split()[:4] == [
        *("phone", "switchboard", "45", "45")
    ]
    held = clients[100:106].melt("id", LAYERS).groupby("value")["id"].agg(set)
    assert linked(ring) == held.to_dict()
    assert ring.locator(".member.flagged").count() == 1
    assert ring.locator("dd").all_inner_texts()[1:] == [
        "1 of 6 (17%) with 4 missing",
        "1,250.50 with 3 missing",
    ]
    assert home.locator("dd").last.inner_text() == "unknown with 3 missing"
    assert "4 of 3,000 (0.13%) with 2,995 missing" in page.inner_text("#overall")
    assert (page.locator("script").count(), page.locator(".verdict").count()) == (1, 0)

    ids = groups.ids.tolist()
    assert found(page, "SWITCHB") == [ids[0]]
    assert found(page, "555-0") == ids[1:]
    assert found(page, "555-0, c0201") == [ids[2]]
    assert found(page, HOSTILE) == [ids[1]]
    page.select_option("#order", label="By flagged")
    assert found(page, "") == ids[::-1]
    page.select_option("#view", "table")
    page.get_by_role("button", name="balance").click()
    assert page.locator(".overview td:first-child").all_inner_texts() == ["2", "1", "3"]


@pytest.mark.slow
def test_a_report_says_first_that_its_groups_are_like_chance(visit):
    random = np.random.default_rng(0)
    table = pd.DataFrame({"id": np.arange(3000) % 300, "place": random.integers(0, 80, 3000)})
    with pytest.warns(nc.NeocoresWarning, match="hardly more than chance"):
        groups = nc.surprising_groups(nc.read_memberships(table, key="id", same="place"))
    page = visit(replace(groups, warnings=[*groups.warnings, "One. " * 99, HOSTILE]))
    assert page.inner_text("h1 + *").startswith("This is hardly more than chance.")
    marks = [card.locator(".badge.chance").count() for card in page.locator(".group").all()]
    assert marks == groups.like_chance[:10].tolist()
    assert any(marks)
    assert page.locator("details.warning").bounding_box()["height"] < 40
    page.click("details.warning summary")
    assert page.locator("details.warning li").last.inner_text() == HOSTILE


@pytest.mark.slow
def test_a_span_group_links_a_place_only_to_those_who_met_there(visit):
    stays = [(who, "cafe", 0) for who in "abc"] + [(who, "park", 1) for who in "abc"]
    stays += [("a", "shop", 0), ("b", "shop", 0), ("c", "shop", 1)]
    table = pd.DataFrame(stays, columns=["id", "place", "time"])
    card = visit(nc.span_groups(nc.read_temporal(table, key="id", via="place"))).locator(".group")
    assert linked(card) == {"cafe": {*"abc"}, "park": {*"abc"}, "shop": {*"ab"}}
    assert card.locator(".timeline").count() == 1


def test_a_profile_refuses_what_it_cannot_sum(clients, tmp_path):
    groups = nc.surprising_groups(nc.read_memberships(clients, key="id", same=LAYERS))

    def report(profile, source=clients):
        nc.write_report(groups, tmp_path / "r.html", profile=profile, source=source, key="id")
        return (tmp_path / "r.html").read_text()

    for profile, source, says in (
        ("flagged", None, "source=db"),
        ("balanse", clients, "Did you mean 'balance'"),
        ("phone", clients, "give 'phone=555-01'"),
        ([7], clients, "names properties"),
        ("balance", pd.concat([clients, clients.assign(balance=5)]), "'c0100' differ in"),
    ):
        with pytest.raises(nc.InputError, match=says):
            report(profile, source)
    assert "phone=555-01: 3 of 3,000" in report("phone=555-01")
    with pytest.warns(nc.NeocoresWarning, match="In 1 case, 'balance' is no number"):
        page = report("balance", clients.assign(balance=clients["balance"].replace({5: "closed"})))
    assert "balance: 1,250.50 with 2,997 missing" in page


def test_a_command_profiles_the_columns_of_a_file(clients, tmp_path):
    clients.to_csv(tmp_path / "in.csv", index=False)
    read = ("--file", tmp_path / "in.csv", "--key", "id", "--same", ",".join(LAYERS))
    command = ("surprising-groups", *read, "--profile", "flagged,balance")
    assert "flagged: 1 of 6 (17%) with 4 missing; balance: 1,250.50 with 3" in cli(*command).out
    rows = pd.DataFrame(cli_json(*command)["rows"])
    assert rows["flagged_share"].tolist() == pytest.approx([1 / 45, 1 / 6, 2 / 3])
    assert rows["balance_sum"].fillna(-1).tolist() == [5, 1250.5, -1]
    assert rows["balance_missing"].tolist() == [44, 3, 3]
    assert "--profile has no effect" in cli(*command, "--table", "evidence").err
    assert "--label" in cli("multilayer-groups", *read[:2], "--profile", "flagged").err


@pytest.mark.slow
def test_a_tracked_job_and_command_open_with_what_changed(browser, db, clients, tmp_path):
    rows = [{k: v for k, v in x.items() if pd.notna(v)} for x in clients.to_dict("records")]
    write(db, "UNWIND $rows AS row CREATE (n:Client) SET n = row", rows=rows)
    job = {"name": "rings", "algorithm": "surprising-groups", "label": "Client", "key": "id"}
    job |= {"same": LAYERS, "track": True, "profile": ["flagged", "balance"]}
    with pytest.raises(nc.InputError, match="in its report: name one"):
        db.run(job)
    job["report"] = tmp_path / "report.html"
    db.run(job)
    join = "MATCH (n:Client {id: $id}) SET n.phone = '555-09', n.device = 'D-9', n.balance = 7"
    write(db, join, id="c0203")
    db.run(job)
    with browser.new_page() as page:
        page.goto(job["report"].as_uri())
        assert page.inner_text("h1 + *").startswith("1 change since the last run: 1 grew.")
        page.wait_for_selector(".group")
        page.select_option("#order", "change")
        first = page.locator(".group").first
        assert first.locator(".badge").inner_text() == "grew"
        assert first.locator(".member.joined text").text_content() == "c0203"
        assert first.locator("dd").all_inner_texts()[1:] == [
            "2 of 4 (50%) with 2 missing",
            "7.00 with 3 missing",
        ]
        assert found(page, "track 3") == [first.locator("code").inner_text()]
    write(db, join, id="c0204")
    read = ("--label", "Client", "--key", "id", "--same", ",".join(LAYERS), "--profile", "balance")
    out = cli("surprising-groups", *read, "--write", "rings", "--track").out
    assert out.startswith("1 change since the last run: 1 grew.\n  Track 3 grew to 5 clients.")
    assert "balance: 14.00 with 3 missing" in out
    assert ", track 3]" in out
