"""Text files as people save them: the same matrix, or an error that names the place."""

import gzip

import numpy as np
import pandas as pd
import pytest

from permscan import read_matrix

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

CLEAN = pd.DataFrame(
    [[1.5, -2.25, 3.0, 0.5], [4.0, np.nan, 6.125, 1e-5], [7.5, 8.0, -9.75, 1234.5]],
    index=["gène", "NA", "g 3"],
    columns=["a", "b", "c", "d"],
)
CSV = CLEAN.to_csv(index_label="gene", na_rep="NA")
TSV = CSV.replace(",", "\t")
BODY = TSV.split("\n", 1)[1]
EUROPEAN = CSV.replace(",", ";").replace(".", ",")


def with_columns(header, cells, at=1):
    rows = [line.split("\t") for line in TSV.splitlines()]
    inserts = [header, *[cells] * 3]
    return "".join(
        "\t".join([*row[:at], new, *row[at:]]) + "\n"
        for row, new in zip(rows, inserts, strict=True)
    )


SAME = {
    "csv": CSV,
    "tsv": TSV,
    "gzip": gzip.compress(TSV.encode(), mtime=0),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": TSV.encode("utf-16"),
    "utf-16 unmarked": TSV.encode("utf-16-be"),
    "windows": CSV.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CSV.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "grouped thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "excel's hint": "sep=;\n" + EUROPEAN,
    "R's short header": TSV.removeprefix("gene\t"),
    "R's write.table": '"a" "b" "c" "d"\n' + BODY.replace("g 3", '"g 3"').replace("\t", "  "),
    "empty corner": CSV.removeprefix("gene"),
    "titles": "My data, May\n\nExported by hand\n" + CSV,
    "padded titles": "My data,,,,\nYear,2024,,,\n,,,,\n" + CSV,
    "comments": '# a 5" chip\n# b\n' + TSV + "# end\n",
    "commented header": "#" + TSV,
    "footer": CSV + "\nSource: our own lab,,,,\n",
    "units": CSV.replace("\n", "\n-,mg,mg,mg,mg\n", 1),
    "groups below the header": CSV.replace("\n", "\nclass,x,x,y,y\n", 1),
    "groups above the header": "class,x,x,y,y\n" + CSV,
    "the header again": CSV.replace("\nNA", "\ngene,a,b,c,d\nNA"),
    "an empty column of names": with_columns("gene_name", "", at=5),
    "a very long cell": with_columns("exons", "chr1;" * 40_000),
    "a lone quote": "#1.2\n3\t4\n" + with_columns("Description", '"5 prime end'),
    "a stray byte": with_columns("note", "ok").encode().replace(b"ok", b"\xb5g", 1),
    "totals": CSV + "Total,13,5.75,-0.625,1235\n",
    "empty rows": CSV.replace("\n", "\n\n,,,,\n"),
    "trailing separators": CSV.replace("\n", ",,\n"),
    "leading blank column": "".join(f",{line}\n" for line in CSV.splitlines()),
    "spaces around": CSV.replace(",", " , "),
    "typographic minus": CSV.replace(",-", ",−"),
    "annotation first": with_columns("Description", "a kinase, putative"),
    "annotation inside": with_columns("call", "P", at=3),
    "annotation last": with_columns("note", "ok", at=5),
    "coordinates": with_columns("chr\tstart\tend\tstrand", "1\t100\t200\t+"),
    **{f"missing as {na}": CSV.replace(",NA", f",{na}") for na in ("", "NaN", "#N/A", "null", ".")},
    "gct 1.2": "#1.2\n3\t4\n" + with_columns("Description", "na"),
    "gct 1.3": "#1.3\n3\t4\t1\t1\n"
    + with_columns("entrez", "77").replace("\td\n", "\td\ndose\tna\t1\t2\t3\t4\n"),
    "geo": '!Series_title\t"x"\n!Sample_age\t1\t2\t3\t4\n!series_matrix_table_begin\n'
    + TSV
    + "!series_matrix_table_end\n",
    "featureCounts": '# Program:featureCounts; Command:"featureCounts" "-a"\n'
    + with_columns("Chr\tStart\tEnd\tStrand\tLength", "1\t5;90\t9;99\t+\t15").replace(
        "gene", "Geneid"
    ),
}


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "matrix.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path, **options)

    return read_content


@pytest.mark.parametrize("name", SAME)
def test_same_as_the_clean_file(read, name):
    pd.testing.assert_frame_equal(read(SAME[name]), CLEAN, check_exact=True)


@pytest.mark.parametrize("sep", [",", "\t", " "])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("counts", [True, False])
def test_with_or_without_header_and_row_names(read, sep, header, index, counts):
    rng = np.random.default_rng(0)
    values = rng.poisson(50, (12, 5)) if counts else rng.standard_normal((12, 5))
    frame = pd.DataFrame(values).add_prefix("g", axis=0).add_prefix("s", axis=1)
    found = read(frame.to_csv(sep=sep, header=header, index=index))
    assert np.array_equal(found, values)
    assert list(found.index) == list(frame.index if index else range(12))
    assert list(found.columns) == list(frame.columns if header else range(5))


@pytest.mark.parametrize("index", [True, False])
def test_positions_that_pandas_wrote_as_labels(read, index):
    values = np.random.default_rng(0).standard_normal((6, 4))
    assert np.array_equal(read(pd.DataFrame(values).to_csv(index=index)), values)


@pytest.mark.parametrize(
    ("content", "options", "rows", "cols", "values"),
    [
        ("id,a,a\nx,1,2\nx,3,4\n", {}, ["x", "x"], ["a", "a"], [[1, 2], [3, 4]]),
        ("gene_id,a,b\n007,1,2\n12,3,4\n", {}, ["007", "12"], ["a", "b"], [[1, 2], [3, 4]]),
        ("gene,0,7\nx,1,2\ny,3,4\n", {}, ["x", "y"], ["0", "7"], [[1, 2], [3, 4]]),
        ("0\t7\nx\t1\t2\ny\t3\t4\n", {}, ["x", "y"], ["0", "7"], [[1, 2], [3, 4]]),
        ("# a b\n1 2\n3 4\n", {}, [0, 1], ["a", "b"], [[1, 2], [3, 4]]),
        ("1,2,3\n4,5,6\n", {}, [0, 1], [0, 1, 2], [[1, 2, 3], [4, 5, 6]]),
        ("#1,1,2\n#2,3,4\n", {}, ["#1", "#2"], [0, 1], [[1, 2], [3, 4]]),
        ("a_sample,b_sample\n1,2\n3,4\n", {}, [0, 1], ["a_sample", "b_sample"], [[1, 2], [3, 4]]),
        ("1.5\n2\n", {}, [0, 1], [0], [[1.5], [2]]),
        ("id,a,b\nx,,\ny,3,4\n", {}, ["x", "y"], ["a", "b"], [[np.nan] * 2, [3, 4]]),
        ("1 -1.0\n-1 4\n", {"na_values": -1}, [0, 1], [0, 1], [[1, np.nan], [np.nan, 4]]),
        ("a\tb\n1,234\t5\n", {"decimal": "."}, [0], ["a", "b"], [[1234, 5]]),
        ("a\tb\n1,234\t5\n", {"decimal": ","}, [0], ["a", "b"], [[1.234, 5]]),
        ("9,8\n1,2\n", {"header": True, "label_columns": 1}, ["1"], ["8"], [[2]]),
        ("ид,имя\nдни,1\n".encode("cp1251"), {"encoding": "cp1251"}, ["дни"], ["имя"], [[1]]),
    ],
)
def test_small_tables(read, content, options, rows, cols, values):
    frame = read(content, **options)
    assert (list(frame.index), list(frame.columns)) == (rows, cols)
    np.testing.assert_array_equal(frame, values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("6.125", "oops"), r"line 3, column 4 \('c'\).*'oops'.*--na-values"),
        (CSV.replace("1.5", "oops"), r"line 2, column 2 .*--na-values"),
        (CSV.replace("6.125", "-Inf"), "line 3, column 4.*--na-values"),
        (CSV.replace("6.125", "1_0"), "line 3, column 4"),
        (with_columns("share", "12%", at=5), "line 2, column 6"),
        (BODY.replace("-2.25", "oops"), "line 1, column 3.*--header"),
        (CSV.replace(",6.125", ""), "line 3 has 4 cells where the table has 5"),
        (CSV.replace("6.125", "6,125"), "line 3 has 6 cells"),
        (CSV.replace("gène", '"gène'), "line 2.*quote"),
        ("a\tb\n1,234\t5\n", "line 2, column 1.*--decimal"),
        ("x,0,7,14\n" + "y,0.5,1.5,2.5\n" * 3, "line 1.*--header or --no-header"),
        ("".join(f"{i * i},0.5,1.5\n" for i in range(3, 9)), "column 1.*--label-columns"),
        ("id,a,note,b\nx,1,u,2\ny,1,v,4\n", "column 3.*--label-columns 3"),
        (SAME["gct 1.2"].replace("3\t4", "5\t4", 1), "promises 5 rows"),
        (SAME["geo"].removesuffix("!series_matrix_table_end\n"), "cut short"),
        (SAME["gzip"][:-12], "cut short"),
        ("1,2,3\n#DIV/0!,5,6\n7,8,9\n4,4,4\n", "line 2, column 1"),
        ("id,a,b\nx,1,ND\ny,2,ND\nz,3,4\n", "line 2, column 3.*--na-values ND"),
        ("", "empty"),
        ("a,b\nc,d\n", "no column of numbers"),
        (bytes(range(256)), "neither text"),
    ],
)
def test_errors_name_the_place_and_the_remedy(read, content, message):
    with pytest.raises(ValueError, match=f"matrix.txt: .*{message}"):
        read(content)


def test_text_far_down_a_long_file_is_caught(read):
    with pytest.raises(ValueError, match="line 60001, column 2"):
        read("1.5,2,3,4\n" * 60_000 + "1.5,x,3,4\n")


def test_notes_say_how_the_file_was_read(read):
    assert read(("Title\n" + SAME["annotation first"]).encode("cp1252")).attrs["notes"] == [
        "tab-separated text",
        "not UTF-8, so read as cp1252 (if labels look wrong, use --encoding)",
        "title rows skipped up to line 1",
        "column names from line 2",
        "row labels from column 1 (gene)",
        "column 2 (Description) left out as annotation",
    ]


@pytest.mark.parametrize("piece", [b"0,0,0,0\n", b"0 ", b"0"])
def test_a_small_file_that_unpacks_past_the_limit(read, piece):
    with pytest.raises(ValueError, match="too large: the limit"):
        read(gzip.compress(piece * (2**24 // len(piece))) * 30)


@pytest.mark.parametrize(
    ("name", "shape", "total", "missing"),
    [
        ("golub-1999-v1_database.txt", (1868, 72), 27772756.0, 0),
        ("armstrong-2002-v1_database.txt", (1081, 72), 25949783.8, 0),
        ("01_alpha_factor.csv", (1099, 18), 0.56, 0),
        ("yeast_tavazoie.txt", (2884, 17), 10429620.0, 34),
    ],
)
def test_public_files(real_data, name, shape, total, missing):
    frame = read_matrix(real_data / name, na_values=-1 if missing else None)
    assert (frame.shape, frame.isna().sum().sum()) == (shape, missing)
    assert frame.sum().sum() == pytest.approx(total, abs=1e-5)
