"""`permscan confirm`, and the files that `find` and `test` leave for the next tool."""

import contextlib
import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.project import ROOT
from support.recording import cohort as recorded_cohort

import permscan
from permscan._cli.main import main

GENES = ["=A1", "NA", *(f"g{i}" for i in range(118))]  # labels that a careless table would change


def cohort(seed, prefix, size):
    x = np.random.default_rng(seed).standard_normal((120, 50))
    x[:20, :size] += 4
    return pd.DataFrame(x, GENES).add_prefix(prefix, axis=1)


@pytest.fixture(scope="module")
def found_once(tmp_path_factory):
    """A folder with both cohorts and what `find` wrote of the first; and what that printed."""
    folder, printed = tmp_path_factory.mktemp("found"), io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed):
        cohort(0, "old", 15).to_csv("old.csv", index_label="gene")
        cohort(1, "new", 30)[::-1].to_csv("new.csv", index_label="gene")
        assert main(["find", "old.csv", "--groups-only", "--seed", "1", "-o", "first"]) == 0
    return folder, printed.getvalue()


@pytest.fixture(autouse=True)
def first(found_once, tmp_path, monkeypatch):
    shutil.copytree(found_once[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return found_once[1]


def test_find_lists_what_it_wrote(first):
    for path in Path("first").iterdir():
        assert path.name in first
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
    assert "onfirmed" in text and "holds all 30 samples with kind = T" in text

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


def cut_short(path):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-3]))


def from_another_run(path):
    assert main(["find", "new.csv", "--groups-only", "--seed", "1", "-o", "other"]) == 0
    path.write_bytes(Path("other", path.name).read_bytes())


def with_a_label_changed(path):
    path.write_text(re.sub(r"\tg\d+\t", "\t2-Sep\t", path.read_text(), count=1))


@pytest.mark.parametrize("name", ["weights.tsv", "fingerprints.tsv"])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [(cut_short, "cut short"), (from_another_run, "another run"), (with_a_label_changed, "labels")],
)
def test_a_folder_is_whole_or_refused(capsys, name, damage, cause):
    damage(Path("first", name))
    assert main(["confirm", "first", "new.csv"]) == 1
    message = capsys.readouterr().err
    assert name in message and cause in message


@pytest.mark.parametrize(
    "how",
    [{"sep": "\t", "encoding": "utf-16"}, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}],
)
def test_tables_that_a_spreadsheet_saved_again_are_read(capsys, how):
    for path in Path("first/weights.tsv"), Path("first/fingerprints.tsv"):
        table = pd.read_csv(path, sep="\t", keep_default_na=False)
        table.to_csv(path, index=False, float_format="%.9g", lineterminator="\r\n", **how)
    assert main(["confirm", "first", "new.csv"]) == 0
    assert "Splits confirmed: 1 of 1." in capsys.readouterr().out


def test_a_folder_of_an_earlier_release_opens(capsys):
    recorded_cohort(2).to_csv("y.csv")
    assert main(["confirm", str(ROOT / "tests/fixtures/v1/found"), "y.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n_confirmed"] == 5


def test_another_command_leaves_no_mixture_and_spares_the_users_files():
    Path("first/mine.txt").touch()
    assert main(["test", "old.csv", "--resamples", "19", "-o", "first"]) == 0
    left = {path.name for path in Path("first").iterdir()}
    assert "mine.txt" in left and not left & {"weights.tsv", "labels.tsv", "blocks.png"}


def test_an_interruption_leaves_the_earlier_run_whole(monkeypatch):
    def interrupt(report):
        raise KeyboardInterrupt

    before = {path.name: path.read_bytes() for path in Path("first").iterdir()}
    monkeypatch.setattr("permscan._cli.outputs.methods_paragraph", interrupt)
    assert main(["find", "new.csv", "--groups-only", "-o", "first"]) == 130
    assert {path.name: path.read_bytes() for path in Path("first").iterdir()} == before


@pytest.mark.drill
def test_the_folder_is_written_even_if_nobody_reads_the_summary():
    command = [sys.executable, "-m", "permscan", "find", "old.csv", "--groups-only", "-o", "piped"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        run.stdout.close()
    assert Path("piped/result.json").exists() and Path("piped/blocks.png").exists()


def test_too_few_samples_are_not_tested_in_every_output(capsys):
    cohort(1, "new", 1).iloc[:, :2].to_csv("few.csv", index_label="gene")
    assert main(["confirm", "first", "few.csv", "-o", "few"]) == 0
    texts = [Path("few", name).read_text() for name in ("methods.txt", "blocks.tsv", "result.json")]
    assert all("not tested" in " ".join(text.split()) for text in texts)
    assert 'Splits confirmed: 0 of 1. Other verdicts: 1 "not tested".' in capsys.readouterr().out
