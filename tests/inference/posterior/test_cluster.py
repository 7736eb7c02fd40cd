"""A real Dask cluster of two worker processes, on the loopback interface alone."""

import json
import os
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

import relbayes as rb
from relbayes.cli.main import main


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    web = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, **web) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def model():
    rates = [rb.FailureRate(f"r{i}", rb.LogNormal(median=1e-3, error_factor=3)) for i in range(24)]
    evidence = [rb.Counts(2 * rate, failures=i, exposure=5e3) for i, rate in enumerate(rates)]
    fleet = rb.PlantRates("a", failures=[3, 9, 20], exposure=[1, 2, 3])
    group = rb.RedundantGroup("x", 2, 4, rate=rates[5], downtime=1 / fleet[1], crews=1, beta=0)
    return [*rates, fleet.plants, group.unavailability([10, 500])], evidence


def results(executor=None):
    quantities, evidence = model()
    posterior = rb.fit(quantities, evidence, seed=1, draws=1000, executor=executor)
    return [posterior[quantity].draws.values.tolist() for quantity in quantities], posterior


def test_the_results_are_the_same_although_a_worker_is_killed_midway(client):
    before, killed = client.run(os.getpid), []

    def kill_a_busy_worker():
        while not killed:
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy:
                os.kill(before[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
                killed.append(before[busy[0]])
            time.sleep(0.01)

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    with client.get_executor(pure=False) as executor:
        spread, posterior = results(executor)
    assert killed and killed[0] not in client.run(os.getpid).values()
    assert spread == results()[0]
    # With its executor shut down, a posterior goes on by itself.
    assert posterior[model()[0][-1]].draws.values.tolist() == spread[-1]


def test_batches_of_draws_go_to_the_workers(client):
    metric = rb.parallel(*(rb.NonRepairable(name, rate=model()[0][0]) for name in "ab")).b_life(10)
    posterior = rb.fit(metric, seed=1, executor=client.get_executor(pure=False))
    count = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert posterior[metric].mean == rb.estimate(metric, seed=1).mean
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) == count + 8


def test_the_command(client, tmp_path, capsys):
    path = tmp_path / "m.py"
    path.write_text(
        "import relbayes as rb\nrate = rb.FailureRate('x', failures=3, exposure=900)\n"
        "results = {'MTTF': rb.RedundantGroup('g', 1, 2, rate=rate, downtime=5, beta=0).mttf()}"
    )
    outputs = []
    for options in ([], ["--scheduler", client.scheduler.address]):
        assert main(["run", str(path), "--seed", "1", "--json", *options]) == 0
        outputs.append(json.loads(capsys.readouterr().out))
    assert outputs[0] == outputs[1]
    assert main(["run", str(path), "--scheduler", "nonsense://"]) == 2
