"""`permscan confirm`, and the files that `find` and `test` leave for the next tool."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import permscan
from permscan._cli.main import main

GENES = ["=A1", "NA", *(f"g{i}" for i in range(118))]  # labels that a careless table would change


def cohort(seed, prefix, size):
    x = np.random.default_rng(seed).standard_normal((120, 50))
    x[:20, :size] += 4
    return pd.DataFrame(x, GENES).add_prefix(prefix, axis=1)


@pytest.fixture(autouse=True)
def first(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cohort(0, "old", 15).to_csv("old.csv", index_label="gene")
    cohort(1, "new", 30)[::-1].to_csv("new.csv", index_label="gene")
    assert main(["find", "old.csv", "--groups-only", "--seed", "1", "-o", "first"]) == 0
    return capsys.readouterr()


def test_find_lists_what_it_wrote(first):
    for path in Path("first").iterdir():
        assert path.name in first.out + first.err
    labels = pd.read_csv("first/labels.tsv", sep="\t", index_col=0)
    assert labels["tree_1"].to_dict() == {f"old{i}": int(i < 15) for i in range(50)}
    statistics = pd.read_csv("first/row_statistics.tsv", sep="\t")
    assert statistics["block_1_t"].nlargest(20).index.sort_values().tolist() == [*range(20)]
    methods = " ".join(Path("first/methods.txt").read_text().split())
    assert f"version {permscan.__version__}, with seed 1" in methods and "rotations" not in methods


def test_the_command_gives_what_the_method_gives(capsys):
    sheet = pd.DataFrame({"id": [f"new{i}" for i in range(50)], "kind": ["T"] * 30 + ["B"] * 20})
    sheet.to_csv("sheet.csv", index=False)
    options = ["--samples", "sheet.csv", "--seed", "0", "-o", "second"]
    assert main(["confirm", "first", "new.csv", *options]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "onfirmed" in text and "kind = T: 30 of the 30 T" in text

    (entry,) = json.loads(Path("second/result.json").read_text())["blocks"]
    found = permscan.find_blocks(permscan.read_matrix("old.csv"), groups_only=True, rng=1)
    (group,) = found.confirm(permscan.read_matrix("new.csv"))
    assert entry["cols"] == group.cols.tolist() == [*range(30)] and entry["n_unmatched"] == 0
    assert entry["gap_pvalue"] == pytest.approx(group.gap_pvalue, rel=1e-3)
    assert pd.read_csv("second/labels.tsv", sep="\t")["tree_1"].sum() == 30
    assert {"row_statistics.tsv", "methods.txt"} <= {path.name for path in Path("second").iterdir()}
    assert any(Path("second").glob("*.png"))


def test_the_first_cohort_itself_is_void(capsys):
    assert main(["confirm", "first", "old.csv"]) == 0
    assert "void" in capsys.readouterr().out


def test_the_first_cohorts_folder_is_not_overwritten(capsys):
    before = Path("first/result.json").read_bytes()
    assert main(["confirm", "first", "new.csv", "-o", "first"]) != 0
    assert Path("first/result.json").read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: Path("first/weights.tsv").unlink(), "run `permscan find` again"),
        (lambda: Path("first/weights.tsv").write_text("split\n"), "is damaged"),
        (lambda: Path("first/result.json").unlink(), "no folder with a result.json"),
    ],
    ids=["an earlier release", "cut short", "no result"],
)
def test_a_folder_without_weights_is_refused(capsys, damage, message):
    damage()
    assert main(["confirm", "first", "new.csv"]) != 0
    assert message in " ".join(capsys.readouterr().err.split())


def test_a_test_writes_its_fit_and_its_statistic(capsys):
    options = ["--statistic", "alr", "--resamples", "19", "--seed", "1", "-o", "tested"]
    assert main(["test", "old.csv", *options]) == 0
    assert "sure" in capsys.readouterr().out
    result = json.loads(Path("tested/result.json").read_text())
    assert result["statistic_name"] == "alr" and result["at_min_pvalue"]
    assert len(result["row_probabilities"]) == 120 and result["effect"] == pytest.approx(4, abs=0.3)
    assert len(pd.read_csv("tested/probabilities.tsv", sep="\t")) == 120 + 50
    assert "average likelihood ratio" in " ".join(Path("tested/methods.txt").read_text().split())
