"""An entry of `via=` with several legs, against shortcuts that Cypher makes for the same walks."""

import datetime as dt
import random

import pytest

import neocores as nc
from neocores.algorithms.build import hubs
from tests.accounting import assert_accounted
from tests.support import cli, write

#: Each chain, and the type of its shortcuts.
CHAINS = {"PLACED/PAID_WITH": "CARD", "PLACED/HAS_LINE/OF|GIFT": "ITEM"}


@pytest.fixture
def shop(db):
    """Customers 0 to 3 have two cards in common. Some orders have no customer, or two."""
    draw = random.Random(0)
    orders = [
        {
            "id": i,
            "customers": [i % 30] if i % 11 else draw.sample(range(4, 30), i % 3),
            "card": 100 + i // 30 % 2 if i % 30 < 4 else draw.randrange(60),
            "products": draw.choices(range(25), k=draw.randrange(3)),
            "day": dt.date(2024, 1, 1) + dt.timedelta(draw.randrange(6)),
            "stars": draw.randint(1, 5),
            "paid": draw.random() < 0.8,
        }
        for i in range(120)
    ]
    write(
        db,
        """UNWIND $orders AS row
        CREATE (o:Order {id: row.id, day: row.day, stars: row.stars, paid: row.paid})
        MERGE (k:Card {number: row.card}) CREATE (o)-[:PAID_WITH {tries: row.id % 4}]->(k)
        FOREACH (i IN row.customers | MERGE (c:Customer {id: i}) CREATE (c)-[:PLACED]->(o))
        FOREACH (i IN row.products | MERGE (p:Product {name: 'p' + i})
          CREATE (o)-[:HAS_LINE]->(l:Line)
          FOREACH (_ IN [1][..row.id % 2] | CREATE (l)-[:OF]->(p))
          FOREACH (_ IN [1][row.id % 2..] | CREATE (l)<-[:GIFT]-(p)))""",
        orders=orders,
    )
    copy = "{day: o.day, stars: o.stars, paid: o.paid, tries: r.tries}"
    for way, name in (("-[r:PAID_WITH]-", "CARD"), ("-[:HAS_LINE]-()-[r:OF|GIFT]-", "ITEM")):
        write(db, f"MATCH (c)-[:PLACED]->(o){way}(v) CREATE (c)-[:{name} {copy}]->(v)")
    return db


def outcome(graph):
    """Values are left unnamed, since the two reads may name them by different properties."""
    frame = assert_accounted(graph).to_frame().drop(columns="value", errors="ignore")
    rows = frame.astype(object).replace(CHAINS).values.tolist()
    assert rows
    return sorted(rows), {name: count for name, count in graph.counts.items() if count}


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("memberships", {}),
        ("memberships", {"near": [5]}),
        ("memberships", {"time": "day", "since": "2024-01-03"}),
        ("multilayer", {"min_weight": 2, "max_hub": 6}),
        ("temporal", {"time": "day", "window": "1d"}),
        ("temporal", {"time": "tries", "only": "PLACED/PAID_WITH"}),
        ("signed", {"sign": "stars", "neutral": 3, "weighted": True}),
        ("signed", {"sign": "stars", "neutral": 3, "time": "day", "before": "2024-01-05"}),
    ],
    ids=str,
)
def test_a_chain_reads_as_its_shortcuts_do(shop, kind, options):
    read, options = getattr(shop, f"read_{kind}"), dict(options)
    chains = [options.pop("only")] if "only" in options else list(CHAINS)
    wanted = read("Customer", via=[CHAINS[chain] for chain in chains], **options)
    assert outcome(read("Customer", via=chains, **options)) == outcome(wanted)


def test_conditions_hold_all_along_a_chain(shop):
    common = ["Card.number <> 101", "Customer.id < 25"]
    chained = ["Order.paid = true", "PAID_WITH.tries < 3", *common]
    wanted = ["CARD.paid = true", "CARD.tries < 3", *common]
    found = shop.read_memberships("Customer", via="PLACED/PAID_WITH", where=chained)
    assert outcome(found) == outcome(shop.read_memberships("Customer", via="CARD", where=wanted))


def test_an_index_on_the_events_changes_no_stretch(shop):
    write(shop, "MATCH (o:Order) WHERE o.id >= 24 SET o.day = date('2020-01-01')")
    options = {"via": list(CHAINS), "time": "day", "since": "2024-01-01"}
    unaided = shop.read_memberships("Customer", **options)
    write(shop, "CREATE INDEX FOR (o:Order) ON (o.day)")
    write(shop, "CALL db.awaitIndexes()")
    indexed = shop.read_memberships("Customer", **options)
    assert outcome(indexed)[0] == outcome(unaided)[0]
    assert indexed.counts["outside_time"] < unaided.counts["outside_time"]


def test_stored_groups_name_what_lies_at_the_end(shop):
    ran = cli(
        "surprising-groups", "--label", "Customer", "--via", "PLACED/PAID_WITH", "--write", "x"
    )
    assert "4 customers. All 4 share the card 10" in ran.out
    group = shop.query("groups", "x").iloc[0]
    evidence = shop.query("group_evidence", "x", id=group["id"])
    assert sorted(evidence[["layer", "value", "holders"]].values.tolist()) == [
        ["PLACED/PAID_WITH", card, 4] for card in ("100", "101")
    ]


@pytest.mark.parametrize("options", [{}, {"min_weight": 2}, {"max_hub": 3}], ids=str)
def test_cypher_finds_the_edges_of_a_chain_again(shop, options):
    graph = shop.read_multilayer("Customer", via=list(CHAINS), **options)
    shop.write(nc.multilayer_cores(graph), "x")
    drawn = shop.query("core_subgraph", "x", vector={}, draw=True)
    assert sorted(drawn.values[:, :3].tolist()) == sorted(graph.to_frame().values.tolist()) != []


def test_camps_of_a_chain_find_their_hostile_edges(shop):
    options = {"sign": "stars", "neutral": 3}
    for name, via in (("x", "PLACED/HAS_LINE/OF|GIFT"), ("y", "ITEM")):
        shop.write(nc.polarized_communities(shop.read_signed("Customer", via=via, **options)), name)
    found, wanted = (shop.query("hostile_edges", name).values.tolist() for name in "xy")
    assert found == wanted != []


def test_the_last_types_may_be_opposite_votes(shop):
    write(shop, "MATCH (c)-[:PLACED]->()-->(:Line)-[:OF]->(p) CREATE (c)-[:FOR]->(p)")
    write(shop, "MATCH (c)-[:PLACED]->()-->(:Line)<-[:GIFT]-(p) CREATE (c)-[:AGAINST]->(p)")
    found = shop.read_signed(
        "Customer", via="PLACED/HAS_LINE/OF|GIFT", positive="OF", negative="GIFT"
    )
    wanted = shop.read_signed("Customer", via="FOR|AGAINST", positive="FOR", negative="AGAINST")
    assert outcome(found) == outcome(wanted)


def test_a_slash_in_a_type_s_name_is_no_chain(db, caplog):
    write(
        db,
        "CREATE (v:V), (w:W) WITH v, w UNWIND [1, 2] AS i "
        "CREATE (n:N {id: i})-[:`A/B`]->(v), (n)-[:A]->(:M)-[:`C/D`]->(w)",
    )
    graph = db.read_memberships("N", via=["A/B", "A/B|A", "A/`C/D`"])
    assert graph.to_frame().groupby("layer").size().to_dict() == dict.fromkeys(graph.layers, 2)
    assert "notification" not in caplog.text  # of the types that were asked for in vain


def test_a_wrong_chain_is_told(shop, monkeypatch):
    def read(via):
        return shop.read_memberships("Customer", via=via)

    with pytest.raises(nc.InputError, match="no relationship type 'PAID_WIHT'. Did you mean"):
        read("PLACED/PAID_WIHT")
    with pytest.raises(nc.InputError, match="goes through 'PLACED' twice"):
        read("PLACED/PLACED")
    with pytest.warns(nc.NeocoresWarning, match="has such a walk: PAID_WITH joins Order to Card"):
        read("PAID_WITH/PLACED")
    monkeypatch.setattr(hubs, "MAX_PAIRS", 50)
    with pytest.raises(nc.LimitError, match=r"has 1\d\d walks, and the limit is 50"):
        read("PLACED/PAID_WITH")
