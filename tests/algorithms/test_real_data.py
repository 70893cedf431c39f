"""Every figure that the public data comes with, from the files as they are."""

import pytest

import neocores as nc
from neocores.connector.files.attributes import read_attributes
from tests.support import cli, cli_json, expected, sha_of_cores, sha_of_spans

MULTILAYER = [
    "example.txt", "homo.txt", "sacchcere.txt", "aucs.mpx", "monastery.mpx",
    "CS-Aarhus_multiplex.edges", "celegans_genetic_multiplex.edges",
]  # fmt: skip
TEMPORAL = [
    "primary_school.txt", "primaryschool.csv.gz", "SFHH_tij.dat.gz", "workplace_InVS_tij.dat.zip",
    "CollegeMsg.txt",
]  # fmt: skip


@pytest.mark.parametrize("name", MULTILAYER)
def test_multilayer(data, name):
    want, graph = expected("multilayer", name), nc.read_multilayer(data / "multilayer" / name)
    assert graph.layers == want["layer_order"]
    assert (len(graph.nodes), graph.edge_count) == (want["nodes"], want["edges"])
    cores = nc.multilayer_cores(graph)
    frame = cores.to_frame()
    assert (len(frame), frame["maximal"].sum()) == (want["cores"], want["maximal_cores"])
    assert sha_of_cores(frame) == want["sha256_cores"]
    assert sha_of_cores(frame.query("maximal")) == want["sha256_maximal"]
    assert sha_of_cores(nc.multilayer_cores(graph, True).to_frame()) == want["sha256_maximal"]
    if "node_vectors_nonzero_total" in want:
        nonzero = cores.vectors[cores.node_vectors.values].any(axis=1).sum()
        assert nonzero == want["node_vectors_nonzero_total"]
    assert nc.firm_cores(graph).summary()["top_k_by_lambda"] == want["firm_core_top_k_by_lambda"]
    firm = {case["beta"]: case["value"] for case in want.get("densest_firm_core", ())}
    for case in want["densest_core"]:
        densest = nc.densest_subgraph(graph, case["beta"])
        assert densest.core_value == pytest.approx(case["value"])
        assert densest.value >= max(densest.core_value, firm.get(case["beta"], 0))
        inside = graph.to_frame().query("source in @densest.nodes and target in @densest.nodes")
        least = inside["layer"].value_counts()[densest.layers].min() / len(densest.nodes)
        assert densest.value == pytest.approx(len(densest.layers) ** case["beta"] * least)
    for case in want.get("community", ()):
        found = nc.community_search(graph, case["query"], case["beta"])
        assert found.value == pytest.approx(case["value"])
    for case in want.get("quasi_cliques", ()):
        found = nc.quasi_cliques(graph, case["gamma"], case["min_sup"], case["min_size"])
        assert [list(nodes) for nodes in found.to_frame()["nodes"]] == case["sets"]
        assert (len(found), found.candidates) == (case["count"], case["candidate_nodes"])


@pytest.mark.parametrize("method", ["bfs", "dfs", "hybrid"])
@pytest.mark.parametrize("name", ["aucs.mpx", "celegans_genetic_multiplex.edges"])
def test_the_paper_s_walks(data, name, method):
    cores = nc.multilayer_cores(nc.read_multilayer(data / "multilayer" / name), method=method)
    assert sha_of_cores(cores.to_frame()) == expected("multilayer", name)["sha256_cores"]


def test_hundreds_of_layers(data):
    file = ["--file", data / "multilayer/FAO.txt"]
    refused = cli("multilayer-cores", *file)
    assert (refused.code, refused.out) == (1, "")
    assert all(way in refused.err for way in ("fewer layers", "maximal=True", "firm_cores"))
    assert len(cli_json("firm-cores", *file)["summary"]["top_k_by_lambda"]) == 364
    densest = cli_json("densest-subgraph", *file)["summary"]
    assert 0 < densest["value"] <= densest["upper_bound"]
    assert "guarantee does not apply" in densest["warnings"][0]


def check_temporal(graph, want):
    summary = nc.span_cores(graph).summary()
    for figure in want.keys() & {
        "nodes",
        "edges",
        "windows",
        "origin",
        "span_cores",
        "maximal_span_cores",
    }:
        assert summary[figure] == want[figure], figure
    cores = nc.span_cores(graph)
    assert sha_of_spans(cores.to_frame()) == want["sha256_cores"]
    assert sha_of_spans(nc.span_cores(graph, True).to_frame()) == want["sha256_maximal"]
    if "anomalies" not in want:
        return
    assert cores.node_frame()["span_k"].map(len).sum() == want["node_spans_total"]
    lengths = {str(length): count for length, count in cores.span_lengths().values.tolist()}
    assert lengths == want["maximal_length_histogram"]
    names = {
        "flagged_node_times": "flagged_node_windows",
        "anomalous_timestamps": "flagged_windows",
    }
    found = nc.anomalies(
        graph, want["anomalies"]["longer_than"], want["anomalies"]["ratio"]
    ).summary()
    assert {name: found[names.get(name, name)] for name in want["anomalies"]} == want["anomalies"]
    for case in want["community"]:
        assert nc.span_community(graph, case["query"], case["segments"]).value == case["value"]
    for h, k in want["kh_core_top_k_by_h"].items():
        assert nc.kh_cores(graph, int(h)).summary()["max_k"] == k


@pytest.mark.parametrize("name", TEMPORAL)
@pytest.mark.parametrize("named", [True, False])
def test_temporal(data, name, named):
    want = expected("temporal", name)
    columns = want.get("columns") if named else None
    check_temporal(nc.read_temporal(data / "temporal" / name, columns, want.get("window")), want)


def test_classes_keep_to_themselves_until_lunch(data):
    graph = nc.read_temporal(data / "temporal/primaryschool.csv.gz", window=300)
    classes = read_attributes(data / "temporal/primaryschool_metadata.txt")
    curve = nc.span_cores(graph, maximal=True).purity(classes)
    lesson, lunch = (curve[(curve["since"] // 3600).isin(hours)] for hours in ([9], [12, 13]))
    assert lesson["purity"].mean() > 0.95
    assert lesson["null"].mean() < 0.55
    assert lunch["null"].mean() + 0.2 < lunch["purity"].mean() < lesson["purity"].mean() - 0.1


@pytest.mark.parametrize(
    "name", ["highlandtribes.txt", "congress.txt", "bitcoin.txt", "twitterreferendum.txt"]
)
def test_signed(data, name):
    want, graph = expected("signed", name), nc.read_signed(data / "signed" / name)
    paper = nc.polarized_communities(graph, "eigensign")
    assert round(paper.polarity, 4) >= want["eigensign_at_least"]
    assert paper.upper_bound == pytest.approx(want["largest_eigenvalue"], abs=5e-4)
    for seed in range(10):
        found = nc.polarized_communities(graph, seed=seed).polarity
        assert found >= want["best_known_polarity"] - 1e-9
        assert not want["proven_optimal"] or found == pytest.approx(want["best_known_polarity"])
    if "equal_sides_best_known" in want:
        equal = nc.polarized_communities(graph, balance=1)
        assert round(equal.polarity, 3) >= want["equal_sides_best_known"]
        assert equal.sizes[0] == equal.sizes[1]


def check_ratings(read):
    want = expected("signed", "soc-sign-bitcoinotc.csv")
    rules = {
        "conflicts=sum": {},
        "conflicts=negative": {"conflicts": "negative"},
        "weighted": {"weighted": True},
    }
    for rule, polarity in want["best_known_polarity"].items():
        summary = nc.polarized_communities(read(**rules[rule])).summary()
        assert round(summary["polarity"], 4) >= polarity
        assert (summary["nodes"], summary["conflicting_pairs"]) == (
            want["nodes"],
            want["conflicting_pairs"],
        )


def test_ratings(data):
    check_ratings(lambda **rule: nc.read_signed(data / "signed/soc-sign-bitcoinotc.csv", **rule))
