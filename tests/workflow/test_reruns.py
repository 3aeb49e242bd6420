"""After an edit, only the new work runs, and the table is that of a run from nothing."""

import os
import time

import numpy as np
import pytest
from support.project import SETUP, Project

TABLES = {"pvalues.parquet", "summary.tsv", "provenance.json"}
FIGURE = {"figures/power_normal.png", "figures/power_normal.pdf"}
POOL = "nulls/20x12_4x3/oracle_normal.parquet"


def shards(family="normal", setup="20x12_4x3", multiple=1.0, blocks=("0-1", "2-2")):
    return {f"shards/{family}/{setup}/theta_{multiple}/replicates_{b}.parquet" for b in blocks}


def test_adding_reordering_and_removing_values(finished):
    config = finished.config
    assert finished.run() == set()

    config["theta_multiples"] = [0.5, 1]
    assert finished.run() == shards(multiple=0.5) | TABLES

    config["theta_multiples"] = [0.5]
    assert finished.run() == TABLES
    assert set(finished.table()["theta_multiple"]) == {0.5}

    config["families"] = ["poisson", "normal"]
    pool = POOL.replace("normal", "poisson")
    assert finished.run() == shards("poisson", multiple=0.5) | {pool} | TABLES

    config["setups"] = [{"shape": [20, 12], "size": [2, 2]}, SETUP]
    new = shards("normal", "20x12_2x2", 0.5) | shards("poisson", "20x12_2x2", 0.5)
    assert finished.run() == new | {name.replace("4x3", "2x2") for name in (POOL, pool)} | TABLES

    for key in "families", "setups", "methods":
        config[key] = config[key][::-1]
    assert finished.run() == set()
    finished.assert_same_as_from_nothing()


def test_more_replicates(finished):
    finished.config["replicates"] = 5
    assert finished.run() == shards(blocks=["2-3", "4-4"]) | TABLES
    finished.assert_same_as_from_nothing()


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"n_resamples": 29}, {"search": "deep"}, {"restarts": 1}]
)
def test_a_setting_reruns_all_that_depends_on_it(finished, change):
    before = finished.table()
    finished.config |= change
    assert finished.run() == shards() | TABLES | (set() if "n_resamples" in change else {POOL})
    assert not finished.table().equals(before)
    finished.assert_same_as_from_nothing()


def test_edits_to_the_code_and_to_alpha(tmp_path):
    project = Project.with_own_source(tmp_path, figures=["power"])
    package = tmp_path / "src" / "permscan"
    project.run()
    before = project.table()

    later = time.time() + 5
    for folder in "src", "workflow", "envs", "config":
        for path in [tmp_path / "Snakefile", *(tmp_path / folder).rglob("*")]:
            os.utime(path, (later, later))
    assert project.run() == set()

    project.config["alpha"] = 0.2
    assert project.run() == {"summary.tsv", "provenance.json"} | FIGURE

    style = package / "_plots" / "style.py"
    style.write_text(style.read_text().replace("#555555", "#000000"))
    assert project.run() == FIGURE

    # An inlined function in another file than the entry point: numba's own cache would miss it.
    shuffle = package / "_kernels" / "shuffle.py"
    shuffle.write_text(shuffle.read_text().replace("z >> np.uint64(31)", "z >> np.uint64(29)"))
    assert project.run() == shards() | {"kernels.txt", POOL} | TABLES | FIGURE
    assert not project.table().equals(before)
    project.assert_same_as_from_nothing()


def test_a_changed_data_file_reruns_that_data_set_alone(finished):
    def write(name, seed):
        np.savetxt(finished.folder / name, np.random.default_rng(seed).standard_normal((9, 6)))

    write("a.txt", 0)
    write("it's $b.txt", 1)
    finished.config["datasets"] = ["a.txt", {"path": "it's $b.txt", "name": "b", "size": [2, 2]}]
    files = ["result.json", "rows.tsv", "columns.tsv", "block.png", "block.pdf"]
    a, b = ({f"datasets/{name}/{file}" for file in files} for name in "ab")
    assert finished.run() == a | b | {"provenance.json"}
    write("it's $b.txt", 2)
    assert finished.run() == b | {"provenance.json"}
