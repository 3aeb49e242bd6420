"""No stale result is handed on, and none that is up to date is computed again."""

import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from support.project import Project

QUICK = {"path": "x.csv", "n_resamples": 19}


def write_cohort(path, seed):
    x = np.random.default_rng(seed).standard_normal((60, 40))
    x[:15, :14] += 4
    pd.DataFrame(x).add_prefix("g", axis=0).add_prefix(f"s{seed}_", axis=1).to_csv(path)
    os.utime(path, (1e9, 1e9))


@pytest.mark.drill
def test_a_copied_folder_costs_nothing(finished):
    shutil.copytree(finished.results, finished.folder / "elsewhere")
    finished.config["pathvars"] = {"results": "elsewhere"}
    assert finished.run() == {"provenance.json", "study.yaml"}  # which record the config


@pytest.mark.drill
def test_a_results_folder_without_settings_files_is_computed_again(finished):
    """So it is with the folders of earlier releases."""
    before = finished.table()
    shutil.rmtree(finished.results / "settings")
    assert finished.run() == set(finished.outputs()) and finished.table().equals(before)


@pytest.mark.drill
def test_a_stale_report_is_refused(finished):
    finished.config["alpha"] = 0.2
    done = finished.attempt("--report", "report.html")
    assert done.returncode != 0 and "marked for report but does not exist" in done.stdout
    assert not (finished.folder / "report.html").exists()
    finished.run()
    finished.run("--report", "report.html")
    assert (finished.folder / "report.html").exists()


@pytest.mark.drill
def test_results_below_a_folder_called_shards_and_a_change_of_command(tmp_path):
    write_cohort(tmp_path / "x.csv", 0)
    where = {"pathvars": {"results": "shards/out"}}
    project = Project(tmp_path, families=[], datasets=[QUICK | {"command": "find"}], **where)
    project.run()
    write_cohort(tmp_path / "x.csv", 1)
    shutil.rmtree(tmp_path / ".snakemake")
    assert {"datasets/x/result.json", "datasets/x/blocks.png"} <= project.run()

    (project.results / "datasets/x/mine.txt").touch()
    project.config["datasets"] = [QUICK]
    written = project.run()
    left = {name for name in project.outputs() if name.startswith("datasets")}
    assert left - written == {"datasets/x/mine.txt"}


@pytest.mark.drill
def test_a_second_cohort_follows_both_files_and_is_in_the_report(tmp_path):
    write_cohort(tmp_path / "x.csv", 0)
    write_cohort(tmp_path / "y.csv", 1)
    dataset = QUICK | {"command": "find", "confirm": {"path": "y.csv"}}
    project = Project(tmp_path, families=[], datasets=[dataset])
    project.run()
    result = json.loads((project.results / "datasets/x-confirmed/result.json").read_text())
    assert [block["cols"] for block in result["blocks"]] == [[*range(14)]]

    first, second = "datasets/x/result.json", "datasets/x-confirmed/result.json"
    write_cohort(tmp_path / "y.csv", 2)
    assert project.run() & {first, second} == {second}
    write_cohort(tmp_path / "x.csv", 3)
    assert project.run() >= {first, second}
    project.run("--report", "report.html")
    assert "x-confirmed" in (tmp_path / "report.html").read_text()


OVERWRITES = """
from pathlib import Path
def statistic(x, size):
    Path("{name}").write_text(Path("{name}").read_text() + "\\n")
    return x[0].sum()
STATISTICS = {{"mine": statistic}}
"""


@pytest.mark.drill
@pytest.mark.parametrize("name", ["x.csv", "mine.py"])
def test_a_file_that_changes_during_a_run_leaves_no_shard(tmp_path, name):
    write_cohort(tmp_path / "x.csv", 0)
    (tmp_path / "mine.py").write_text(OVERWRITES.format(name=name))
    family = {"name": "pilot", "background": "x.csv"}
    project = Project(tmp_path, families=[family], custom=["mine.py"], methods=["mine"])
    done = project.attempt("--keep-going")
    assert done.returncode != 0 and f"{name} has changed since the run began" in done.stdout
    assert not [each for each in project.outputs() if each.startswith("shards")]
    logs = project.results.glob("logs/shard/**/*.log")
    assert all("has changed" in log.read_text() for log in logs)


@pytest.mark.drill
def test_settings_too_long_for_a_command_line(tmp_path):
    names = [f"a-sample-with-a-long-name-{i:05}" for i in range(6500)]
    x = np.random.default_rng(0).standard_normal((20, len(names)))
    pd.DataFrame(x, columns=names).add_prefix("g", axis=0).round(2).to_csv(tmp_path / "x.csv")
    family = {"name": "pilot", "background": "x.csv", "columns": names}
    project = Project(tmp_path, families=[family], methods=["perm-row"], replicates=1)
    project.run()
    assert len(project.table()) == 1
