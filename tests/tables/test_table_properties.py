"""What is written reads back, and damaged text gets a clear error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powermethod.errors import SpecificationError
from powermethod.tables.correlations.reader import read_correlation_table
from powermethod.tables.dialect import Dialect
from powermethod.tables.percentiles.reader import read_percentile_table
from tests.tables.saved_tables import saved

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)

NAMES = ["Age", "Größe", "Total gifts", "x1", "pay, weekly", 'the "best"', "BMI (kg/m2)", "=A1"]
LABELS = ["P{}", "p{}", "{}th", "{}%", "{}th percentile"]
LEVELS = [10, 25, 50, 75, 90]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@st.composite
def styles(draw):
    """A function that saves rows of cells, where ~ stands for the decimal mark."""
    delimiter = draw(st.sampled_from([" ", "   ", "\t", ",", ";"]))
    mark = draw(st.sampled_from(".,"))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r", "\n\n"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    minus = "-" if encoding == "cp1252" else draw(st.sampled_from("-\u2212"))
    above = draw(
        st.sampled_from([[], [""], ["Table 1"], ["Results of the 2012 survey of donors", ""]])
    )
    below = draw(st.sampled_from([[], [""], ["Note. N = 527."]]))

    def field(cell, is_alone):
        cell = cell.replace("~", mark).replace("-", minus)
        needs_quotes = delimiter[0] in cell or '"' in cell or (is_alone and " " in cell)
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    def save(rows):
        lines = [delimiter.join(field(cell, len(row) == 1) for cell in row) for row in rows]
        return ending.join(above + lines + below).encode(encoding)

    return save


def cell(value, grouped=False):
    return f"{value:{',' if grouped else ''}.2f}".replace(",", "'").replace(".", "~")


def names_for(count):
    return st.none() | st.permutations(NAMES).map(lambda names: names[:count])


@st.composite
def percentile_tables(draw):
    """The rows of a table, its values and its names."""
    column = st.lists(st.integers(-(10**8), 10**8), min_size=5, max_size=5, unique=True).map(sorted)
    values = np.array(draw(st.lists(column, min_size=1, max_size=6))).T / 100
    names, label = draw(names_for(values.shape[1])), draw(st.none() | st.sampled_from(LABELS))
    grouped = draw(st.booleans())
    rows = [[cell(value, grouped) for value in row] for row in values]
    if label:
        rows = [[label.format(level), *row] for level, row in zip(LEVELS, rows, strict=True)]
    if names:
        rows = [[draw(st.sampled_from(["", "Percentile"]))] * bool(label) + names, *rows]
    if (label or names) and draw(st.booleans()):
        rows = [list(row) for row in zip(*rows, strict=True)]
    return rows, values, names


@st.composite
def matrices(draw):
    """The rows of a printed matrix, its values and its names."""
    size = draw(st.integers(2, 6))
    entries = draw(st.lists(st.integers(-99, 99), min_size=size**2, max_size=size**2))
    lower = np.tril(np.reshape(entries, (size, size)), -1) / 100
    matrix = lower + lower.T + np.eye(size)
    names = draw(names_for(size))
    part = draw(st.sampled_from([np.tril, np.triu, np.copy]))(np.ones((size, size)))
    diagonal = draw(st.sampled_from(["1", "1~00", "-"]))
    stars, zero = draw(st.sampled_from(["", "**"])), draw(st.sampled_from(["0~", "~"]))
    rows = [[cell(value).replace("0~", zero) + stars for value in row] for row in matrix]
    for i, j in np.ndindex(size, size):
        rows[i][j] = diagonal if i == j else rows[i][j] * int(part[i, j])
    if names:
        numbered = draw(st.booleans())
        labels = [f"{i}. {name}" if numbered else name for i, name in enumerate(names, 1)]
        header = ["Variable", *map(str, range(1, size + 1))] if numbered else ["", *names]
        rows = [header, *([label, *row] for label, row in zip(labels, rows, strict=True))]
    return rows, matrix, names


def read_matrix(path):
    return read_correlation_table(path, Dialect())


@seeded
@given(percentile_tables(), styles())
def test_percentiles_read_back(folder, written, save):
    rows, values, names = written
    table = read_percentile_table(saved(folder, save(rows)), variables=values.shape[1])
    assert (table.levels, table.names) == (LEVELS, names)
    np.testing.assert_array_equal(table.values, values)


@seeded
@given(matrices(), styles())
def test_correlations_read_back(folder, written, save):
    rows, matrix, names = written
    table = read_matrix(saved(folder, save(rows)))
    assert table.names == names
    np.testing.assert_array_equal(table.matrix, matrix)


@pytest.mark.parametrize(
    ("tables", "read"), [(percentile_tables(), read_percentile_table), (matrices(), read_matrix)]
)
@seeded
@given(data=st.data())
def test_a_spoilt_number_is_refused(folder, tables, read, data):
    rows = data.draw(tables)[0]
    places = [(i, j) for i, row in enumerate(rows) for j, text in enumerate(row) if "~" in text]
    i, j = data.draw(st.sampled_from(places))
    rows[i][j] = rows[i][j].replace("~", data.draw(st.sampled_from(["~O", "~~", "?"])))
    with pytest.raises(SpecificationError, match=r"table\.txt"):
        read(saved(folder, data.draw(styles())(rows)))


@pytest.mark.parametrize("read", [read_percentile_table, read_matrix])
@seeded
@given(data=st.data())
def test_any_damage_gives_a_sound_table_or_a_clear_error(folder, read, data):
    rows = data.draw(matrices() if read is read_matrix else percentile_tables())[0]
    content = data.draw(styles())(rows)
    debris = st.binary(max_size=2) | st.text(' \t\n,;|"-.%*()015eP', max_size=4).map(str.encode)
    for _ in range(data.draw(st.integers(1, 3))):
        at, lost = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 12))
        content = content[:at] + data.draw(debris) + content[at + lost :]
    path = saved(folder, content)
    try:
        table = read(path)
    except SpecificationError as error:
        assert str(error).startswith(str(path))
    else:
        if read is read_matrix:
            assert (table.matrix == table.matrix.T).all() and (np.abs(table.matrix) <= 1).all()
        else:
            assert np.isfinite(table.values).all() and (np.diff(table.values, axis=0) >= 0).all()
