import csv
import io
import os
import shlex
import subprocess
import sys
import tempfile
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powermethod.errors import AdjustmentWarning, SpecificationError
from powermethod.output.writers import FORMATS, check_destination, write_frames

DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "'=1"]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)

FRAME = pd.DataFrame(
    {
        "income": [0.1 + 0.2, -1e-300, 1.2345678901234567e22],
        "visits": [0, -3, 2**53 + 1],
        "mood": pd.Categorical(["low", "high", "low"], ["low", "middle", "high"], ordered=True),
    }
)


def labelled(name, labels):
    return pd.DataFrame({name: pd.Categorical(labels, labels, ordered=True)})


def write(frame, path):
    write_frames([frame], path, rows=len(frame))
    return path


def text_rows(path):
    text = io.StringIO(path.read_bytes().decode(), newline="")
    return list(csv.reader(text, delimiter=DELIMITERS[path.suffix]))


def excel_cells(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


@pytest.mark.parametrize("extension", DELIMITERS)
def test_text_has_every_digit_and_one_header(tmp_path, extension):
    path = tmp_path / f"a{extension}"
    write_frames([FRAME[:1], FRAME[1:]], path, rows=3)
    lines = [
        "income,visits,mood",
        "0.30000000000000004,0,low",
        "-1e-300,-3,high",
        "1.2345678901234568e+22,9007199254740993,low",
    ]
    expected = "".join(f"{line}\n" for line in lines[extension == ".txt" :])
    assert path.read_bytes().decode() == expected.replace(",", DELIMITERS[extension])


def test_parquet_keeps_types_and_unused_labels(tmp_path):
    write_frames([FRAME[:1], FRAME[1:]], tmp_path / "a.parquet", rows=3)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "a.parquet"), FRAME)


def test_excel_has_every_digit_and_one_header(tmp_path):
    write_frames([FRAME[:1], FRAME[1:]], tmp_path / "a.xlsx", rows=3)
    rows = [[cell.value for cell in row] for row in excel_cells(tmp_path / "a.xlsx")]
    assert rows == [list(FRAME.columns), *map(list, FRAME.itertuples(index=False))]
    assert [type(value) for value in rows[1]] == [float, int, str]


@pytest.mark.parametrize(
    ("extension", "read"),
    [(".csv", pd.read_csv), (".parquet", pd.read_parquet), (".xlsx", pd.read_excel)],
)
def test_a_table_of_no_rows_has_its_names(tmp_path, extension, read):
    found = read(write(FRAME[:0], tmp_path / f"a{extension}"))
    assert (list(found.columns), len(found)) == (list(FRAME.columns), 0)


GAPS = pd.DataFrame(
    {
        "income": [np.nan, 1.5, np.nan, 2.5],
        "visits": pd.array([None, 2**53 + 1, 3, None], "Int64"),
        "mood": pd.Categorical([None, "low", None, "high"], ["low", "high"], ordered=True),
        "region": pd.Categorical([None, None, "west", "east"], ["west", "north", "east"]),
    }
)


def write_gaps(path):
    """The first batch has no value at all."""
    write_frames([GAPS[:1], GAPS[1:]], path, rows=4)
    return path


@pytest.mark.parametrize(("extension", "gap"), [(".csv", ""), (".tsv", ""), (".txt", "NA")])
def test_missing_values_keep_their_place_in_text(tmp_path, extension, gap):
    assert text_rows(write_gaps(tmp_path / f"a{extension}"))[-4:] == [
        [gap, gap, gap, gap],
        ["1.5", "9007199254740993", "low", gap],
        [gap, "3", gap, "west"],
        ["2.5", gap, "high", "east"],
    ]


def test_a_missing_value_in_a_lone_column_is_no_empty_line(tmp_path):
    path = write(GAPS[["income"]], tmp_path / "a.csv")
    pd.testing.assert_frame_equal(pd.read_csv(path), GAPS[["income"]])


def test_missing_values_are_nulls_in_parquet(tmp_path):
    path = write_gaps(tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(path), GAPS)
    assert [column.null_count for column in pyarrow.parquet.read_table(path)] == [2] * 4


def test_missing_values_are_empty_cells_in_excel(tmp_path):
    rows = [[cell.value for cell in row] for row in excel_cells(write_gaps(tmp_path / "a.xlsx"))]
    assert rows[1:] == GAPS.astype(object).where(GAPS.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize("label", ["don't", "'tis", "#1", '5" nail', "a \"b\" 'c'", "", "a b"])
def test_text_between_spaces_is_quoted_as_r_and_the_shell_expect(tmp_path, label):
    path = write(labelled("x", [label, "plain"]).assign(y=[1, 2]), tmp_path / "a.txt")
    assert shlex.split(path.read_text(), comments=True) == [label, "1", "plain", "2"]


def test_a_backslash_never_escapes_the_closing_quote(tmp_path):
    assert write(labelled("x", ["a\\", "b c"]), tmp_path / "a.txt").read_text() == 'a\\\n"b c"\n'
    with pytest.raises(SpecificationError, match="backslash"):
        write(labelled("x", ["a b\\"]), tmp_path / "a.txt")


def test_long_text_reads_back_exactly(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(1).standard_normal((3000, 100))).add_prefix("x")
    found = np.loadtxt(write(frame, tmp_path / "a.csv"), delimiter=",", skiprows=1)
    assert np.array_equal(found, frame)


def test_parquet_is_written_in_groups_as_frames_arrive(tmp_path):
    frames = (pd.DataFrame({"x": np.full(600_000, k)}) for k in range(5))
    write_frames(frames, tmp_path / "a.parquet", rows=3_000_000)
    file = pyarrow.parquet.ParquetFile(tmp_path / "a.parquet")
    assert file.num_row_groups == 3
    assert np.array_equal(file.read()["x"], np.repeat(range(5), 600_000))


@pytest.mark.parametrize("path", [None, "-"])
def test_standard_output_gets_the_default_format(capsys, path):
    write_frames([FRAME[:1]], path, rows=1, default=".txt")
    assert capsys.readouterr().out == "0.30000000000000004 0 low\n"


@pytest.mark.parametrize("extension", [".csv", ".tsv"])
def test_text_is_never_a_formula_and_the_change_is_announced(tmp_path, extension):
    with pytest.warns(AdjustmentWarning, match="apostrophe was put before '=name' and 7 more"):
        path = write(labelled("=name", FORMULAS), tmp_path / f"a{extension}")
    assert text_rows(path) == [[f"'{text}"] for text in ["=name", *FORMULAS]]


def test_labels_that_are_signed_numbers_or_signs_stay_as_they_are(tmp_path):
    labels = ["-2", "-.5", "+1", "1e-3", "1-2", "-", "++", "+/-"]
    assert write(labelled("x", labels), tmp_path / "a.csv").read_text().split() == ["x", *labels]


def test_excel_text_is_never_a_formula_or_an_error(tmp_path):
    labels = [*FORMULAS, "#N/A", "12"]
    path = write(labelled("=name", labels), tmp_path / "a.xlsx")
    cells = [cell for (cell,) in excel_cells(path)]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (t, "s") for t in ["=name", *labels]
    ]
    assert all(cell.quotePrefix for cell in cells[:5])


def test_excel_text_that_looks_like_a_character_code_is_escaped(tmp_path):
    with zipfile.ZipFile(write(labelled("a_x0020_b", ["c"]), tmp_path / "a.xlsx")) as archive:
        assert any(b"a_x005F_x0020_b" in archive.read(name) for name in archive.namelist())


AWKWARD = st.text(st.sampled_from("a1 ,;\t\r\n\"'\\=+-@.<&é\u2028😀"), max_size=5)


@seeded
@given(
    AWKWARD, st.lists(AWKWARD, min_size=1, max_size=5, unique=True), st.sampled_from(FORMATS[:2])
)
def test_any_label_reads_back_from_text(tmp_path_factory, name, labels, extension):
    path = tmp_path_factory.getbasetemp() / f"labels{extension}"
    with warnings.catch_warnings(action="ignore", category=AdjustmentWarning):
        found = [field for (field,) in text_rows(write(labelled(name, labels), path))]
    assert len(set(found[-len(labels) :])) == len(labels)
    for field, text in zip(found, [name, *labels], strict=True):
        assert field in (text, f"'{text}")
        if field.lstrip().startswith(tuple("=+-@")) and field.strip("+-"):
            assert np.isfinite(float(field))


@seeded
@given(st.lists(AWKWARD.filter(lambda t: t and "\r" not in t), min_size=2, max_size=5, unique=True))
def test_any_label_reads_back_from_excel(tmp_path_factory, texts):
    path = write(labelled(texts[0], texts[1:]), tmp_path_factory.getbasetemp() / "labels.xlsx")
    assert [cell.value for (cell,) in excel_cells(path)] == texts


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (labelled("x", ["fine", "bell\a"])[:1], "control character"),
        (labelled("x\r", ["fine"]), "control character"),
        (labelled("x", ["y" * 32_768]), "longer than 32,767"),
        (pd.DataFrame({"x": [1, np.inf]}), "the value inf"),
    ],
)
def test_what_excel_cannot_hold_is_refused(tmp_path, frame, message):
    with pytest.raises(SpecificationError, match=message):
        write(frame, tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("extension", FORMATS)
def test_an_interruption_leaves_the_old_file_and_no_scratch(tmp_path, monkeypatch, extension):
    def frames():
        yield FRAME
        raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = tmp_path / f"a{extension}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_frames(frames(), path, rows=6)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_no_scratch_of_a_workbook_once_the_process_ends(tmp_path):
    script = """
import resource, pandas
from powermethod.output.writers import write_frames
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    write_frames([pandas.DataFrame({"x": range(9_000)})], "a.xlsx", rows=9_000)
except OSError as error:
    print(error.filename)
"""
    options = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(tmp_path)}, "text": True}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=True, **options
    )
    assert (done.stdout, done.stderr, list(tmp_path.iterdir())) == ("a.xlsx\n", "", [])


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("a.xlsx", 1_048_576, "at most 1,048,575 rows"),
        ("a.csv", 10**18, "GB free"),
        ("a.json", 1, r"End it with \.csv, \.tsv, \.txt, \.parquet or \.xlsx"),
        ("a", 1, "cannot tell which format"),
    ],
)
def test_limits_are_refused_before_any_row_is_drawn(tmp_path, name, rows, message):
    frames = map(pytest.fail, ["a frame was drawn"])
    with pytest.raises(SpecificationError, match=message):
        write_frames(frames, tmp_path / name, rows=rows)


def test_excel_may_be_filled_exactly(tmp_path):
    assert check_destination(tmp_path / "a.xlsx", rows=1_048_575, columns=16_384) == ".xlsx"
    with pytest.raises(SpecificationError, match="at most 16,384 columns"):
        check_destination(tmp_path / "a.xlsx", rows=1, columns=16_385)
