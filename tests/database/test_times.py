"""Every time of the years 1 to 9999 survives reading, windows, writing and querying."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import neocores as nc
from tests.support import cli, one, write

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
ZONES = ["UTC", "Europe/Rome", "America/New_York", "Australia/Sydney", "Asia/Kolkata"]
WINDOWS = ["1h", "1d", "1w", "1mo", "1y"]
#: Cypher that gives the parameter $t each type. It is ISO text for the first four.
FORMS = {
    "date": "date($t)",
    "local": "localdatetime($t)",
    "zoned": "datetime($t)",
    "text": "$t",
    "s": "$t",
    "ms": "$t",
}


def triangle(db, time, until="null", **parameters):
    write(
        db,
        "MERGE (a:P {id: 1}) MERGE (b:P {id: 2}) MERGE (c:P {id: 3}) "
        "WITH * UNWIND [[a, b], [b, c], [c, a]] AS pair WITH pair[0] AS u, pair[1] AS v "
        f"MERGE (u)-[r:MET]->(v) SET r.time = {time}, r.until = {until}",
        **parameters,
    )


def span_cores(db, **options):
    return nc.span_cores(db.read_temporal("P", ["MET"], key="id", **options))


def plain(value):
    """pandas and Python compare datetimes of different zones in their own ways."""
    value = value.to_pydatetime() if isinstance(value, pd.Timestamp) else value
    return value.astimezone(dt.UTC) if getattr(value, "tzinfo", None) else value


def as_given(moment, form):
    """What goes into the database, and the same as a query's argument."""
    if form in ("s", "ms"):
        number = (moment.replace(tzinfo=dt.UTC) - EPOCH) // pd.Timedelta(1, form).to_pytimedelta()
        return number, number
    value = {"date": moment.date(), "local": moment}.get(form, moment.replace(tzinfo=dt.UTC))
    return value.isoformat(), value


def test_every_time_survives(db):
    # An instant within a day of the calendar's ends may be beyond them in a zone.
    moments = st.datetimes(dt.datetime(1, 1, 2), dt.datetime(9999, 12, 30))

    @settings(max_examples=min(settings().max_examples, 12))
    @given(moments, *map(st.sampled_from, (list(FORMS), WINDOWS, ZONES)))
    @example(dt.datetime.min, "date", "1y", "UTC")
    @example(dt.datetime.min, "local", "1h", "UTC")
    @example(dt.datetime.min, "zoned", "1d", "Europe/Rome")
    @example(dt.datetime(1, 1, 1, 12), "text", "1mo", "America/New_York")
    @example(dt.datetime.min, "s", "1w", "Asia/Kolkata")
    @example(dt.datetime.max, "date", "1y", "UTC")
    @example(dt.datetime.max, "local", "1d", "UTC")
    @example(dt.datetime.max, "zoned", "1h", "America/New_York")
    @example(dt.datetime(9999, 12, 31), "text", "1y", "Australia/Sydney")
    @example(dt.datetime.max, "ms", "1mo", "Europe/Rome")
    @example(dt.datetime(2500, 7, 1), "zoned", "1d", "Europe/Rome")
    def check(moment, form, window, zone):
        if form == "date" and window == "1h":
            window = "1d"
        parameter, time = as_given(moment, form)
        triangle(db, FORMS[form], t=parameter)
        unit = {"time_unit": "ms"} if form == "ms" else {}
        result = span_cores(db, window=window, timezone=zone, **unit)
        [row] = result.maximal_frame().to_dict("records")
        span = [plain(row["since"]), plain(row["until"])]
        assert span[0] <= time <= span[1]
        assert time < span[1] or moment == dt.datetime.max
        if form == "zoned" and window != "1h" and 1 < moment.year < 9999:
            start = span[0].astimezone(ZoneInfo(zone))
            assert start.time() == dt.time(0) or start.dst()
        db.write(result, "x")
        held = db.cypher("MATCH (n:P {id: 1}) RETURN n.x_span_from + n.x_span_until").iloc[0, 0]
        assert [*map(plain, held)] == span
        for groups in (
            db.query("active_groups", "x", at=time),
            db.cypher(db.show("active_groups", "x", at=parameter)),
        ):
            [group] = groups.to_dict("records")
            assert [group["k"], plain(group["since"]), plain(group["until"])] == [2, *span]
        inside = db.query("in_span_core", "x", k=2, since=time, until=span[1])
        assert inside["node"].tolist() == [1, 2, 3]

    check()


def test_the_last_day_of_the_calendar_is_told_from_its_end(db):
    last = dt.date.max

    def active(**options):
        db.write(span_cores(db, window="1d", **options), "x")
        return db.query("active_groups", "x", at=last)["until"].tolist()

    triangle(db, "date('2020-01-01')", "date('9999-12-31')")
    assert active(until="until") == []
    assert active(until="until", inclusive=True) == [last]
    triangle(db, "date('9999-12-31')")
    with pytest.warns(nc.NeocoresWarning, match="local datetimes"):
        assert active() == [dt.datetime.max]


@pytest.mark.parametrize(
    "time",
    [
        "date('+10000-01-01')",
        "date('+999999999-12-31')",
        "localdatetime('0000-12-31T23:59')",
        "datetime('-300000-01-01T00:00Z')",
        "'+10000-01-01'",
    ],
)
def test_a_time_beyond_the_calendar_is_refused_by_name(db, time):
    shown = time.split("'")[1][:10].replace("+", r"\+")
    triangle(db, "date('2020-01-01')", time)
    for options in ({"time": "until"}, {"until": "until"}):
        with pytest.raises(nc.InputError, match=f"years 1 to 9999.*{shown}"):
            span_cores(db, window="1d", **options)
    graph = span_cores(db, window="1d", until="until", on_invalid="skip").graph
    assert graph.counts["skipped"] == 3


def test_the_usual_open_end_is_stored_as_it_is(db, tmp_path):
    file = tmp_path / "until_9999.csv"
    rows = [f"{pair},2020-01-01,9999-12-31" for pair in ("a,b", "b,c", "c,a")]
    file.write_text("\n".join(["source,target,time,until", *rows]))
    assert cli("load", "temporal", file, "--label", "P").code == 0
    ran = cli("span-cores", "--label", "P", "--until", "until", "--window", "1d", "--write", "x")
    assert ran.code == 0, ran.err
    [group] = db.query("active_groups", "x", at="2024-06-01").to_dict("records")
    assert (group["k"], plain(group["until"])) == (2, dt.datetime(9999, 12, 31, tzinfo=dt.UTC))


def test_the_next_run_mends_the_times_that_overflowed(db):
    triangle(db, "date('2020-01-01')", "date('9999-12-31')")
    result = span_cores(db, window="1d", until="until")
    db.write(result, "x")
    # What version 0.1 left behind for this graph.
    write(
        db,
        "MATCH (n:P), (c:NeocoresCore), (e:NeocoresEnrichment) SET e.cores_digest = $digest, "
        "n.x_span_until = [date('1816-03-29')], c.span_until = date('1816-03-29')",
        digest="970441e044d2287d2aa6b877dde8b48a",
    )
    db.write(result, "x")
    assert one(db, "MATCH (n:P) WHERE n.x_span_until = [date('9999-12-31')] RETURN count(n)") == 3
    assert db.query("active_groups", "x", at="2024-06-01")["until"].tolist() == [dt.date.max]


def test_the_whole_property_tells_whether_the_day_comes_first(db):
    write(
        db,
        "UNWIND range(1, 3000) AS i CREATE (:P {id: i})-[:MET {time: '01/02/2017'}]->(:P {id: -i})",
    )
    with pytest.raises(nc.InputError, match="dayfirst="):
        span_cores(db, window="1d")
    assert (
        span_cores(db, window="1d", dayfirst=False).graph.summary()["origin"][:10] == "2017-01-02"
    )
    write(db, "CREATE (:P {id: 5000})-[:MET {time: '15/08/2017'}]->(:P {id: 5001})")
    assert span_cores(db, window="1d").graph.summary()["origin"][:10] == "2017-02-01"
