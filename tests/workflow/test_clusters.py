"""The same table through a scheduler."""

import os
import re
import sys
from pathlib import Path

import pytest
from support.project import ROOT, Project

from permscan._study import resources
from permscan._study.layout import Setup


def test_requests_grow_with_the_job_and_with_each_retry():
    config = {"restarts": None, "search": "las", "n_resamples": 500, "methods": ["perm-all"]}
    small, large = Setup((200, 100), (10, 15)), Setup((20_000, 500), (100, 20))
    seconds = [resources.shard_seconds(setup, 50, config) for setup in (small, large)]
    assert resources.minutes(1, seconds[0]) < 10 < 60 < resources.minutes(1, seconds[1])
    assert resources.memory_mb(1, cells=10**7) > 6 * 80 + resources.memory_mb(1)
    assert resources.minutes(3, 600) == 4 * resources.minutes(1, 600)
    assert resources.memory_mb(2) == 2 * resources.memory_mb(1)


@pytest.mark.slurm
def test_a_real_slurm_gives_the_local_table(tmp_path, monkeypatch, finished_once):
    assert os.geteuid() == 0, "a private Slurm needs root"
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    project = Project(tmp_path)
    private_slurm = [
        "unshare",
        "--mount",
        "bash",
        ROOT / "tests/support/with_slurm.sh",
        tmp_path / "jobs.txt",
    ]
    project.run(
        *("--profile", ROOT / "profiles/slurm"),
        # The test cluster has no accounting database, and need not be polled politely.
        *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"),
        *("--seconds-between-status-checks", "2"),
        wrapper=[*private_slurm, "timeout", "-k", "10", "600"],
    )
    assert project.table().equals(finished_once.table())

    jobs = (tmp_path / "jobs.txt").read_text()
    rules = sorted(re.findall(r"Comment=rule_(compile_kernels|null_pool|[a-z]+)", jobs))
    assert rules == ["compile_kernels", "null_pool", "shard", "shard"]  # the rest stayed local
    assert jobs.count("JobState=COMPLETED") == len(re.findall(r"MinMemoryNode=60\dM", jobs)) == 4
