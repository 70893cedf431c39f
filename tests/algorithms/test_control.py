"""Interrupts, deadlines, and the same answers from a Dask cluster."""

import os
import signal
import threading
from functools import partial

import distributed
import pytest

import neocores as nc
from benchmarks import networks
from tests.algorithms.test_multilayer import random_graph
from tests.support import until

ENDLESS = {"maximal": True, "max_cores": 10**9, "timeout": 120}


@pytest.fixture(autouse=True)
def interruptible():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def interrupt_once_working():
    """A progress callback that sends Ctrl-C at its tenth call."""
    calls = iter(range(10**9))
    return lambda count: next(calls) == 10 and os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_stops_the_kernels():
    nc.multilayer_cores(random_graph(30, 3, 300), maximal=True)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        nc.multilayer_cores(
            random_graph(300, 40, 150_000), **ENDLESS, progress=interrupt_once_working()
        )
    until(lambda: set(threading.enumerate()) <= before, 30)


def test_progress_ends_at_the_count_of_cores(capsys):
    counts, graph = [], random_graph(100, 4, 3000)
    assert len(nc.multilayer_cores(graph, progress=counts.append)) == counts[-1]
    nc.multilayer_cores(graph, progress=True)
    assert f"{counts[-1]} cores" in capsys.readouterr().err


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def families():
    contacts = nc.TemporalGraph.from_edges(networks.temporal(5000, 100_000))
    ratings = nc.SignedGraph.from_edges(networks.signed(3000, 130_000))
    return [
        partial(nc.multilayer_cores, random_graph(400, 4, 30_000)),
        partial(nc.span_cores, contacts),
        partial(nc.polarized_communities, ratings, balance=0.5),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_identical_results(client, kill):
    for compute in families():
        client.wait_for_workers(2)
        victims = list(client.run(os.getpid).values())[:kill]

        def midway(count, victims=victims):
            if count and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        local = compute()
        remote = compute(scheduler=client if kill else client.scheduler.address, progress=midway)
        assert not victims
        assert remote.to_frame().equals(local.to_frame())
        assert remote.node_frame().equals(local.node_frame())
        assert remote.summary() == local.summary()


@pytest.mark.slow
def test_a_timeout_and_ctrl_c_free_the_cluster(client):
    endless = partial(
        nc.multilayer_cores, random_graph(300, 40, 150_000), **ENDLESS, scheduler=client
    )
    with pytest.raises(nc.LimitError, match="timeout"):
        endless(timeout=2)
    with pytest.raises(KeyboardInterrupt):
        endless(progress=interrupt_once_working())
    until(
        lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.executing)).values()),
        60,
    )
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    assert not [name for names in plugins for name in names if "neocores" in name]
