"""Sample sheets as people bring them: keys, batches, replicates, outliers and labels."""

import json
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import permscan
from permscan._cli.main import main
from permscan._common.blas import serial_blas
from permscan._common.fonts import shortened

NAMES = [f"S{i:02}" for i in range(1, 25)]
TREATED = np.arange(24) % 3 == 0
SHEET = pd.DataFrame({"sample": NAMES, "group": np.where(TREATED, "treated", "control")})
AMONG = ["--among", "group=treated", "--size", "20x8", "--resamples", "19"]


def noise(width=24):
    return 8 + 0.5 * np.random.default_rng(0).standard_normal((200, width))


def write(x=None, names=NAMES):
    x = noise() + 2 * np.outer(np.arange(200) < 20, TREATED) if x is None else x
    pd.DataFrame(x, columns=names).add_prefix("g", axis=0).to_csv("x.csv", index_label="gene")
    return x


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write()
    SHEET.to_csv("s.csv", index=False)


@pytest.fixture
def run(capsys):
    def run(command, *options, matrix="x.csv", sheet="s.csv"):
        samples = ["--samples", sheet] if sheet else []
        status = main([command, matrix, *samples, "--seed", "1", "--json", *options])
        printed = capsys.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return run


def is_the_planted_block(result):
    return result["pvalue"] == 0.05 and result["cols"] == np.flatnonzero(TREATED).tolist()


NUMBERED = SHEET.assign(sample=range(1, 25)).sort_values("group").reset_index(drop=True)


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_are_not_taken_for_numeric_ids(run, first):
    write(names=range(first, 24 + first))
    sheet = NUMBERED.assign(sample=NUMBERED["sample"] - 1 + first)
    sheet.set_axis(range(first, 24 + first)).to_csv("s.csv")
    assert is_the_planted_block(run("test", *AMONG))


@pytest.mark.parametrize(
    ("sheet", "index"),
    [
        (NUMBERED.assign(order=range(1, 25)), False),
        (NUMBERED.replace({"sample": {7: 70}}).set_axis(range(1, 25)), True),
        (NUMBERED.rename(columns={"sample": "tube"}).set_axis(range(1, 25)), True),
    ],
    ids=["two named columns", "an id is mistyped", "a name that says nothing"],
)
def test_a_key_in_doubt_is_refused(run, sheet, index):
    write(names=range(1, 25))
    sheet.to_csv("s.csv", index=index)
    assert "could both name the samples" in run("test", *AMONG)


def test_key_settles_the_doubt(run):
    write(names=range(1, 25))
    NUMBERED.assign(order=range(1, 25)).to_csv("s.csv", index=False)
    assert is_the_planted_block(run("test", *AMONG, "--key", "sample"))


def _workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["made up"]}).to_excel(book, sheet_name="README", index=False)
        pd.read_csv("x.csv").to_excel(book, sheet_name="values", index=False)
        SHEET.to_excel(book, sheet_name="samples", index=False)


BY_NAME = SHEET.set_index("sample").rename_axis(None)
FORMS = {
    "pandas.csv": BY_NAME.to_csv,
    "r.tsv": lambda path: BY_NAME.to_csv(path, sep="\t", index_label=False),
    "sideways.csv": BY_NAME.T.to_csv,
    "tabs.xlsx": _workbook,
    "titled.csv": lambda path: Path(path).write_text("My study\n" + SHEET.to_csv(index=False)),
}


@pytest.mark.parametrize("name", FORMS)
def test_forms_of_one_sheet(run, name):
    FORMS[name](name)
    assert is_the_planted_block(run("test", *AMONG, sheet=name))


def test_names_that_r_has_mangled(run):
    write(names=[f"X{i}.liv" for i in range(24)])
    SHEET.assign(sample=[f"{i}-liv" for i in range(24)])[::-1].to_csv("s.csv", index=False)
    result = run("test", *AMONG)
    assert is_the_planted_block(result) and "make.names" in " ".join(result["samples"]["notes"])


@pytest.mark.parametrize("value", ["TRUE", "true", "1"])
@pytest.mark.parametrize("kind", ["csv", "excel", "parquet"])
def test_true_and_false_match_alike(run, kind, value):
    name = "s." + kind.replace("excel", "xlsx")
    getattr(SHEET.assign(group=TREATED), f"to_{kind}")(name, index=False)
    assert is_the_planted_block(run("test", "--among", f"group={value}", *AMONG[2:], sheet=name))


def test_the_controls_are_named_and_a_near_miss_is_warned_of(run):
    SHEET.assign(group=["Treated", *SHEET["group"][1:]]).to_csv("s.csv", index=False)
    result = run("test", *AMONG[:2], "--size", "5x5", "--resamples", "9")
    assert "7 cases and 17 controls (control: 16, Treated: 1)" in result["samples"]["notes"]
    assert "only in letter case or spaces: 'Treated'" in result["notes"][0]


def test_an_h5ad_files_own_obs_is_its_sheet(run):
    import anndata

    anndata.AnnData(write().T, obs=BY_NAME.astype("category")).write_h5ad("x.h5ad")
    assert is_the_planted_block(run("test", *AMONG, "--transpose", matrix="x.h5ad", sheet=None))
    assert is_the_planted_block(run("test", *AMONG, sheet="x.h5ad"))
    assert "--transpose" in run("test", *AMONG, matrix="x.h5ad", sheet=None)


def test_two_batch_columns_are_crossed(run):
    site, kit, x = np.arange(24) // 12, np.arange(24) % 2, write()
    x[50:90] += 3 * site
    x[90:130] += 3 * kit
    write(x)
    SHEET.assign(site=site, kit=kit).to_csv("s.csv", index=False)
    found = run("find", "--batch", "site", "--batch", "kit", "--groups-only")
    assert [block["cols"] for block in found["blocks"]] == [np.flatnonzero(TREATED).tolist()]
    for batches in (
        [site, kit],
        pd.DataFrame({"a": site, "b": kit}),
        np.c_[site, kit],
        {"a": site, "b": kit},
    ):
        (block,) = permscan.find_blocks(x, batches=batches, groups_only=True, rng=1)
        assert block.gap_pvalue == pytest.approx(found["blocks"][0]["gap_pvalue"], rel=1e-3)


def test_no_repeated_flag_loses_a_value_in_silence(capsys):
    assert main(["test", "x.csv", "--size", "2x2", "--size=3x3", "--resamples", "9"]) == 0
    assert "--size is given 2 times" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["test", "x.csv", "--samples", "s.csv", "--among", "a=1", "--among", "b=2"])


def test_a_confounded_batch_is_named_both_ways(run):
    SHEET.assign(run=TREATED * 1).to_csv("s.csv", index=False)
    assert "absorb group" in run("find", "--batch", "run", "--groups-only")["notes"][0]
    assert "equally run = 1" in run("find", "--groups-only")["blocks"][0]["match"]


@pytest.mark.parametrize("width", [24, 12])
def test_a_measurement_matches_despite_a_word_or_few_samples(run, width):
    write(write()[:, :width], NAMES[:width])
    ages = [*map(str, 30 + np.arange(24) + 40 * TREATED)]
    SHEET[["sample"]].assign(age=[ages[0], "[Not Available]", *ages[2:]]).to_csv(
        "s.csv", index=False
    )
    assert run("find", "--resamples", "39")["blocks"][0]["match"].startswith("has a median age of")


def test_technical_replicates_are_noticed_and_can_be_merged(run):
    write(noise(12)[:, np.arange(24) // 2] + 0.3 * noise()[::-1])
    SHEET.assign(donor=np.arange(24) // 2).to_csv("s.csv", index=False)
    assert "--average donor" in " ".join(run("find", "--groups-only")["notes"])
    merged = run("find", "--average", "donor")
    assert (merged["shape"], merged["blocks"], merged["notes"]) == ([200, 12], [], [])
    assert "'group' varies within the donor" in run("test", *AMONG, "--average", "donor")


def test_replicate_counts_are_summed_before_they_are_transformed(run):
    counts = write(np.random.default_rng(0).poisson(3, (200, 24)))
    SHEET.assign(donor=np.arange(24) // 2).to_csv("s.csv", index=False)
    found = run(
        "test",
        "--average",
        "donor",
        "--transform",
        "log-counts",
        "--size",
        "3x3",
        "--resamples",
        "9",
    )
    options = {"transform": "log-counts", "n_resamples": 9, "rng": 1}
    assert found["statistic"] == pytest.approx(
        permscan.scan_test(counts[:, ::2] + counts[:, 1::2], (3, 3), **options).statistic
    )


@pytest.mark.parametrize("shift", [2, 0.7])
def test_one_noisy_sample_is_named_and_hides_nothing(run, shift):
    x = noise() + shift * np.outer(np.arange(200) < 30, TREATED)
    write(x)
    without_noise = set(run("find")["blocks"][0]["cols"])
    # At 0.7 the block is no group, and its columns are cut by its six best rows alone. In those,
    # column 9 lies midway between the sides.
    assert without_noise | ({9} if shift < 1 else set()) == set(np.flatnonzero(TREATED))
    x[:, 4] = 8 + 6 * (x[:, 4] - 8)
    write(x)
    found, tested = run("find"), run("test", "--size", "5x5", "--resamples", "9")
    assert set(found["blocks"][0]["cols"]) - {4} == without_noise
    assert all("noise: S05 (" in " ".join(each["notes"]) for each in (found, tested))


def test_a_shallow_sample_and_a_second_logarithm_are_named(run):
    assert (
        "look logged already"
        in run("find", "--transform", "log-counts", "--groups-only")["notes"][0]
    )
    write(np.random.default_rng(0).poisson(np.where(np.arange(24) == 6, 2, 50), (200, 24)))
    notes = " ".join(run("find", "--transform", "log-counts", "--groups-only")["notes"])
    assert "median total: S07 (0.04" in notes and "logged" not in notes


def test_long_labels_still_differ():
    for pattern in (
        "project_alpha_cohort_two_{:03}_Aligned.sortedByCoord.bam",
        "k__Bacteria|p__Madeupota|s__{}",
    ):
        labels = shortened([pattern.format(i) for i in range(120)], 20)
        assert len(set(labels)) == 120 and max(map(len, labels)) <= 20


@pytest.mark.filterwarnings("default:no installed font")
def test_a_wide_sheet_and_unknown_letters_leave_the_figure_readable(capsys):
    write(names=(names := [f"\U00013000{name}" for name in NAMES]))
    filler = {f"v{i}": np.random.default_rng(i).integers(2, size=24) for i in range(60)}
    sheet = pd.DataFrame({"sample": names} | filler | {"group": SHEET["group"]})
    x = permscan.read_matrix("x.csv")
    figure = permscan.find_blocks(x, groups_only=True, rng=0).plot(x, sheet.set_index("sample"))
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert texts[0] == "group" and "v10" not in texts and figure.get_figheight() < 6
    sheet.to_csv("s.csv", index=False)
    assert main(["find", "x.csv", "--samples", "s.csv", "--groups-only", "--plot", "a.png"]) == 0
    assert capsys.readouterr().err.count("warning") <= 1


def test_overlapping_calls_leave_blas_as_they_found_it():
    def threads():
        return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]

    inside, leave = threading.Event(), threading.Event()

    def second_call():
        with serial_blas():
            inside.set()
            leave.wait()

    before, other = threads(), threading.Thread(target=second_call)
    with serial_blas():
        other.start()
        inside.wait()
    during = threads()
    leave.set()
    other.join()
    assert threads() == before and 1 in during


@pytest.mark.parametrize(
    ("changes", "match"),
    [
        ({}, "holds all 8 samples with group = treated, and no others"),
        ({0: "control"}, "holds all 7 samples with group = treated, and 1 other"),
        ({1: "treated"}, "holds 8 of the 9 samples with group = treated, and no others"),
    ],
)
def test_a_match_is_given_in_words(run, changes, match):
    SHEET.assign(group=SHEET["group"].to_dict() | changes).to_csv("s.csv", index=False)
    assert run("find", "--groups-only")["blocks"][0]["match"] == match
