"""The groups of Neo4j's public examples, from reading to the tags and the queries."""

import pytest

import neocores as nc
from tests.database.examples import LOADERS, READS, expected_reads
from tests.support import sha_of_cores, stored, values_of


@pytest.mark.parametrize("example", ["movies", "accounts", "pole"])
def test_the_groups_are_found_and_written_back(db, data, example):
    LOADERS[example](db, data)
    reads = {name: read[2] for name, read in READS.items() if read[:2] == (example, "multilayer")}
    assert reads
    for name, options in reads.items():
        wanted, graph = expected_reads(data)[name], db.read_multilayer(**options)
        result = nc.multilayer_groups(graph)
        frame = result.to_frame()
        assert (len(frame), sha_of_cores(frame)) == (wanted["groups"], wanted["sha256_groups"])

        db.write(result, "ring")
        tags = stored(db, "ring", options["label"], graph.provenance["key"])
        assert len(tags) == wanted["nodes"] - (example == "pole")  # one person there has no key
        assert tags.items() <= values_of(result).items()

        listed = db.query("groups", "ring", limit=1000)
        assert listed["id"].tolist() == frame["id"].tolist()
        vectors = [tuple(vector[layer] for layer in graph.layers) for vector in listed["vector"]]
        assert sha_of_cores(listed.assign(vector=vectors)) == wanted["sha256_groups"]
        keyed = [[node for node in nodes if node in tags] for nodes in frame["nodes"]]
        assert listed["nodes"].map(sorted).tolist() == keyed
