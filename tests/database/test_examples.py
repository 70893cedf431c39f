"""Neo4j's public examples, from reading to the tags and the queries. Each is loaded once."""

import json

import pytest

import neocores as nc
from neocores.connector.options import ReadOptions
from neocores.connector.read.graphs import read_database
from tests.accounting import assert_accounted
from tests.database.examples import LOADERS, READS, expected_reads
from tests.support import sha_of_cores, stored, values_of


@pytest.mark.parametrize("example", LOADERS)
def test_every_read_gives_its_answer_and_is_written_back(db, data, example):
    LOADERS[example](db, data)
    reads = {name: read[1:] for name, read in READS.items() if read[0] == example}
    assert reads
    for name, (kind, options) in reads.items():
        wanted = expected_reads(data)[name]
        graph = assert_accounted(getattr(db, f"read_{kind}")(**options))
        assert len(graph.nodes) == wanted["nodes"]
        again = ReadOptions(kind=kind, **json.loads(graph.provenance["read"]))
        assert read_database(db.bolt, again, False).to_frame().equals(graph.to_frame())
        {"multilayer": check_layers, "temporal": check_spans, "signed": check_camps}[kind](
            db, graph, wanted
        )


def written(db, result, name):
    """Store a result, and return what the nodes then hold. One person of POLE has no key."""
    label, key = result.graph.provenance["label"], result.graph.provenance["key"]
    count, values = db.write(result, name).nodes, stored(db, name, label, key)
    assert count == len(values) == len(result.graph.nodes) - (key == "nhs_no")
    assert values.items() <= values_of(result).items()
    return values


def check_layers(db, graph, wanted):
    sizes = graph.to_frame().groupby("layer", sort=False).size()
    assert [*sizes.items()] == [*wanted["edges"].items()]
    cores = nc.multilayer_cores(graph)
    assert (len(cores), sha_of_cores(cores.to_frame())) == (wanted["cores"], wanted["sha256_cores"])
    written(db, cores, "x")

    groups = nc.multilayer_groups(graph)
    frame = groups.to_frame()
    assert (len(frame), sha_of_cores(frame)) == (wanted["groups"], wanted["sha256_groups"])
    tags = written(db, groups, "ring")
    listed = db.query("groups", "ring", limit=1000)
    assert listed["id"].tolist() == frame["id"].tolist()
    vectors = [tuple(vector[layer] for layer in graph.layers) for vector in listed["vector"]]
    assert sha_of_cores(listed.assign(vector=vectors)) == wanted["sha256_groups"]
    keyed = [[node for node in nodes if node in tags] for nodes in frame["nodes"]]
    assert listed["nodes"].map(sorted).tolist() == keyed


def check_spans(db, graph, wanted):
    assert (graph.edge_count, graph.windows) == (wanted["edges"], wanted["windows"])
    written(db, nc.span_cores(graph), "x")


def check_camps(db, graph, wanted):
    signs = [(graph.weight > 0).sum(), (graph.weight < 0).sum()]
    assert signs == [wanted["positive_edges"], wanted["negative_edges"]]
    result = nc.polarized_communities(graph)
    assert round(result.polarity, 3) >= wanted["polarity_at_least"]
    written(db, result, "x")
    camps = (
        "MATCH (n) WHERE n.x_community > 0 RETURN DISTINCT n.x_community, n.party ORDER BY n.party"
    )
    assert db.cypher(camps).values.tolist() == [[2, "Democrat"], [1, "Republican"]]
