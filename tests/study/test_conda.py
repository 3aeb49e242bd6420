"""A study under the conda on the PATH, in the environment of the pin file."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support.project import Project

pytestmark = pytest.mark.conda
CONDA = "--software-deployment-method", "conda"


def test_a_study_runs_in_the_pinned_environment(tmp_path, monkeypatch, finished_once):
    assert shutil.which("conda"), "this test needs conda on the PATH"
    monkeypatch.setenv("CONDA_REGISTER_ENVS", "false")  # the environment is a temporary one
    # A package of the user's own must stay out of the jobs.
    record = tmp_path / "user/lib/python3.11/site-packages/intruder-1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: intruder\nVersion: 1\n")
    (own_copy := record.with_name("python_calamine-0.11.0.dist-info")).mkdir()
    (own_copy / "METADATA").write_text("Name: python-calamine\nVersion: 0.11.0\n")
    monkeypatch.setenv("PYTHONUSERBASE", str(tmp_path / "user"))

    dataset = {"path": "x.xlsx", "n_resamples": 19}  # its reader comes from the post-deploy script
    project = Project.with_own_source(tmp_path / "study", figures=["pvalues"], datasets=[dataset])
    pd.DataFrame(np.eye(6)).add_prefix("s").add_prefix("g", axis=0).to_excel(
        project.folder / "x.xlsx"
    )
    project.command()
    command = [sys.executable, "-m", "permscan", "study", "study.yaml", *CONDA]
    done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "jobs done" in done.stderr and "Activating" not in done.stderr
    assert project.table().equals(finished_once.table())
    packages = json.loads((project.results / "provenance.json").read_text())["packages"]
    assert not packages.keys() & {"snakemake", "intruder"} and own_copy.exists()
    (environment,) = project.folder.glob(".snakemake/conda/*/conda-meta")
    installed = {path.stem for path in environment.glob("*.json")}
    pins = project.folder / "envs/permscan.linux-64.pin.txt"
    pinned = pins.read_text().splitlines()[1:]
    assert installed == {line.partition("::")[2].replace("=", "-") for line in pinned}

    # Only the pins that can change a number make a result stale.
    for library, is_stale in ("tqdm", False), ("numpy", True):
        pins.write_text(pins.read_text().replace(f"::{library}=", f"::{library}=1"))
        plan = project.attempt(*CONDA, "--dry-run")
        assert plan.returncode == 0 and ("rule shard:" in plan.stdout) == is_stale, plan.stdout


def test_the_config_may_name_another_environment(tmp_path):
    (tmp_path / "mine.yaml").write_text("channels: [conda-forge]\ndependencies: [python]\n")
    listed = Project(tmp_path, conda_env="mine.yaml").attempt(*CONDA, "--list-conda-envs").stdout
    assert "mine.yaml" in listed and "permscan.yaml" not in listed
