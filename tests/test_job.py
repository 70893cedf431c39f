"""Jobs are checked when they are made, and their schedules always look ahead."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

import neocores as nc

ZONES = ["Europe/Rome", "America/New_York", "Australia/Lord_Howe", "America/Havana", "Africa/Cairo"]
SCHEDULES = ["30 2 * * *", "45 1 * * *", "30 0 * * *", "30 23 * * *", "*/7 * * * *", "@hourly"]


def changes_of_the_clocks(zone):
    start = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
    hours = [start + dt.timedelta(hours=hour) for hour in range(365 * 24)]
    offsets = [hour.astimezone(ZoneInfo(zone)).utcoffset() for hour in hours]
    return [hours[i] for i in range(1, len(hours)) if offsets[i] != offsets[i - 1]]


@pytest.mark.parametrize("zone", ZONES)
def test_the_next_time_is_always_in_the_future(zone):
    jobs = [nc.Job("j", "firm-cores", {"label": "P"}, line, zone) for line in SCHEDULES]

    @given(st.sampled_from(changes_of_the_clocks(zone)), st.integers(-7200, 7200))
    def check(change, seconds):
        moment = change + dt.timedelta(seconds=seconds)
        for job in jobs:
            assert moment < job.next_after(moment) <= moment + dt.timedelta(hours=26)

    check()


def test_a_daily_job_runs_once_in_the_repeated_hour():
    job = nc.Job("j", "firm-cores", {"label": "P"}, "30 2 * * *", "Europe/Rome")
    first = job.next_after(dt.datetime(2025, 10, 26, tzinfo=dt.UTC))
    assert first == dt.datetime(2025, 10, 26, 0, 30, tzinfo=dt.UTC)
    for moment in (first, first + dt.timedelta(minutes=40)):
        assert job.next_after(moment) == dt.datetime(2025, 10, 27, 1, 30, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("multilayer-cores", {"maximl": True}), "Did you mean 'maximal'"),
        (("multilayer-core",), "Did you mean 'multilayer-cores'"),
        (("multilayer-cores", {"maximal": "yes"}), "true or false"),
        (("multilayer-cores", {"password": "x"}), "does not belong"),
        (("multilayer-cores", {}, "every day"), "no cron line"),
        (("multilayer-groups", {"vector": [2, -1]}), "whole number"),
        (("multilayer-groups", {"vector": {"A": 2, "B": -1}}), "'B' must be a whole number"),
        (("multilayer-groups", {"vector": [0, 0]}), "0 in every layer"),
        (("quasi-cliques", {"gamma": [0.5, 2]}), "gamma"),
        (("span-community", {"nodes": ["ann"], "segments": 0}), "segments"),
        (("multilayer-cores", {"properties": ["dept"]}), "depth"),
        (("span-cores", {"window": "1d", "since": "lately"}), "since"),
    ],
)
def test_a_job_made_in_python_is_checked(arguments, message):
    with pytest.raises(nc.InputError, match=f"Job 'j': .*{message}"):
        nc.Job("j", *arguments)


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("multilayer-groups", {"vector": [2, 1, 0]}),
        ("multilayer-groups", {"vector": {"A": 2, "B": 1}}),
        ("multilayer-groups", {"vector": 2}),
        ("quasi-cliques", {"gamma": {"A": 0.5, "B": 1}}),
        ("span-community", {"nodes": ["ann"], "segments": 500}),
    ],
)
def test_a_job_takes_what_only_its_graph_can_judge(algorithm, options):
    job = nc.Job.of({"name": "x", "algorithm": algorithm} | options)
    assert job.options == options


def test_a_job_takes_tuples_and_none():
    job = nc.Job("j", "firm-cores", {"label": "P", "types": ("A", "B"), "key": None})
    assert job.options == {"label": "P", "types": ["A", "B"]}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-8-sig"])
def test_a_job_file_as_powershell_writes_it(tmp_path, encoding):
    text = '[jobs.k]\r\nalgorithm = "firm-cores"\r\nlabel = "Küche"\r\n'
    (tmp_path / "jobs.toml").write_bytes(text.encode(encoding))
    assert nc.read_jobs(tmp_path / "jobs.toml")["k"].options == {"label": "Küche"}
