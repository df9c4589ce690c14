"""Encodings, line endings, and files that hold no text."""

import codecs

import pytest

from powermethod.errors import SpecificationError
from powermethod.tables.dialect import Dialect
from powermethod.tables.percentiles.reader import read_percentile_table
from powermethod.tables.text.decoding import read_bytes
from tests.tables.saved_tables import saved

TEXT = "Größe;Prix (\u20ac)\n1,5;10\n2;20\n3;30\n4;40\n5;50\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_encodings_and_line_endings(tmp_path, mark, encoding, ending):
    table = read_percentile_table(
        saved(tmp_path, mark + TEXT.replace("\n", ending).encode(encoding))
    )
    assert table.names == ["Größe", "Prix (\u20ac)"]
    assert table.values[0].tolist() == [1.5, 10]
    assert table.cells[0][4].line == 6
    assert any("Windows-1252" in note for note in table.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("dressed", ["sep=;\n" + TEXT, TEXT + "\x1a", "\f" + TEXT, TEXT.rstrip()])
def test_marks_that_programs_leave(tmp_path, dressed):
    assert read_percentile_table(saved(tmp_path, dressed)).values[-1].tolist() == [5, 50]


def test_another_code_page_must_be_named(tmp_path):
    name = "\u0412\u043e\u0437\u0440\u0430\u0441\u0442"
    path = saved(tmp_path, f"{name}\n1\n2\n3\n4\n5".encode("cp1251"))
    with pytest.raises(SpecificationError, match=r"line 1, character 1: .*encoding="):
        read_percentile_table(path)
    assert read_percentile_table(path, Dialect(encoding="cp1251")).names == [name]


def test_skipped_lines_still_count(tmp_path):
    path = saved(tmp_path, "7 8 9\n1\n2\nx\n4\n5")
    with pytest.raises(SpecificationError, match="line 4, column 1"):
        read_percentile_table(path, Dialect(skip=1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b" \n\n", "holds no table"),
        (b"1\n2\x003\n", "line 2, character 2: found the control character"),
        ("Größe\n".encode() + b"\xff1", "line 2, character 1: this is not valid UTF-8"),
        (b"PK\x03\x04 cut short", "cannot be read as an Excel workbook"),
        (b'a,b\n1,"2\n3,4\n', "line 2, column 2: a quotation mark opens"),
    ],
)
def test_what_is_no_table(tmp_path, content, message):
    with pytest.raises(SpecificationError, match=message):
        read_percentile_table(saved(tmp_path, content))


def test_what_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.txt"):
        with pytest.raises(SpecificationError, match="cannot be read"):
            read_percentile_table(path)


def test_a_file_over_the_limit(tmp_path):
    with pytest.raises(SpecificationError, match="over the limit of 1 MB"):
        read_bytes(saved(tmp_path, b"1" * (10**6 + 1)), 10**6)


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"skip": -1},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(SpecificationError, match=f"^{next(iter(option))} must be"):
        Dialect(**option)
