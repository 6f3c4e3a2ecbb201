import sys

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.experiments import benchmark
from dahfsp_gym.experiments.benchmarking import cluster as back_end
from tests.experiments.runs import untimed

distributed = pytest.importorskip("distributed")

OPTIONS = {"instances": ["10x2x2", "10x4x2"], "runs": 6, "evaluations": 3000}
RULES = """
    import os
    from dahfsp_gym.agents.rules.fixed import RandomController

    class Lost(RandomController):
        def start(self, seed):
            super().start(seed)
            if seed == 2:
                try:
                    os.remove({fuse!r})
                except FileNotFoundError:
                    return
                os._exit(9)

    class Deadly(RandomController):
        def start(self, seed):
            super().start(seed)
            if seed == 1:
                os._exit(9)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as local:
        yield local


def test_losing_a_worker_changes_nothing_and_no_file_is_shared(cluster, user_module, tmp_path):
    fuse = tmp_path / "fuse"
    module = user_module("rules", RULES.format(fuse=str(fuse)))
    algorithms = ["mpma-ql", "rules:Lost"]
    undisturbed = benchmark(algorithms, out="calm", workers=0, **OPTIONS)
    module.unlink()
    fuse.touch()
    runs = benchmark(algorithms, out="runs", scheduler=cluster.scheduler_address, **OPTIONS)
    assert not fuse.exists()
    assert not any(run.error for run in runs)
    assert untimed(runs) == untimed(undisturbed)


def test_a_run_that_kills_workers_takes_no_other_with_it(cluster, user_module, monkeypatch):
    user_module("rules", RULES.format(fuse=""))
    monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
    options = {**OPTIONS, "instances": "10x2x2", "scheduler": cluster.scheduler_address}
    runs = benchmark("rules:Deadly", out="runs", **options)
    assert [(run.seed, run.error) for run in runs if run.makespan is None] == [
        (1, "every worker that tried this run died")
    ]
    assert len(runs) == 6


def test_workers_must_have_the_same_release(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(back_end, "__version__", "99.0")
    with pytest.raises(InputError, match=r"every worker needs dahfsp-gym 99\.0"):
        benchmark("mpma", out=tmp_path, scheduler=cluster.scheduler_address, **OPTIONS)


def test_without_dask_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install -e '\.\[cluster\]'"):
        benchmark("mpma", out=tmp_path, scheduler="unused", **OPTIONS)
