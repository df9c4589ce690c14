"""One data set in every format that a fit reads."""

import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from powermethod import Ordinal, SpecificationError
from powermethod.fitting.fit_data import fit_data
from powermethod.output.writers import write_frames
from powermethod.tables.data import typed_files

RNG = np.random.default_rng(3)
DATA = pd.DataFrame(
    {
        "ID": np.arange(1.0, 61),
        "WHEN": [datetime.date(2024, 1, 1) + datetime.timedelta(3 * at) for at in range(60)],
        "TOWN": RNG.choice(["Bath", "York", "Hull"], 60),
        "RATING": np.tile([1.0, 2, 2, 3, 3, 3], 10),
        "DOSE": np.where(RNG.random(60) < 0.1, np.nan, RNG.integers(8, 4000, 60) / 8),
        "SMOKES": RNG.choice(["no", "yes"], 60),
    }
)
WRITERS = {
    "csv": partial(pd.DataFrame.to_csv, index=False),
    "tsv": partial(pd.DataFrame.to_csv, index=False, sep="\t"),
    "xlsx": partial(pd.DataFrame.to_excel, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "sav": pyreadstat.write_sav,
    "zsav": partial(pyreadstat.write_sav, compress=True),
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
}
LABELLED = ["sav", "dta"]
RATINGS = {1: "bad", 2: "so-so", 3: "grand"}


@pytest.fixture
def written(tmp_path):
    def write(suffix, frame=DATA, **options):
        path = tmp_path / f"data.{suffix}"
        WRITERS[suffix](frame, str(path), **options)
        return path

    return write


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_model_of_the_frame(written, suffix):
    expected, found = fit_data(DATA), fit_data(written(suffix))
    assert found.model == expected.model
    assert found.columns == expected.columns
    assert found.left_out == expected.left_out
    assert list(found.left_out) == ["ID", "WHEN", "TOWN"]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "sav", "dta", "xpt"])
def test_chosen_columns_come_in_the_order_given(written, suffix):
    path = written(suffix)
    assert fit_data(path, columns=["DOSE", "RATING"]).model.names == ("DOSE", "RATING")
    with pytest.raises(SpecificationError, match=r"data\..*no column 'dos'. Did you mean 'DOSE'"):
        fit_data(path, exclude=["dos"])


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "sav", "dta", "xpt"])
def test_the_content_and_not_the_extension_decides(written, tmp_path, suffix):
    path = written(suffix).rename(tmp_path / "export.csv")
    assert fit_data(path).model == fit_data(DATA).model


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "sav", "zsav", "dta", "xpt"])
@pytest.mark.parametrize("share", [0.05, 0.81])
def test_a_file_that_was_cut_short_is_refused(written, suffix, share):
    path = written(suffix)
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(SpecificationError, match=r"cannot be read as|rows are lost"):
        fit_data(path)


@pytest.mark.parametrize("suffix", LABELLED)
def test_value_labels_name_the_categories(written, suffix):
    path = written(suffix, variable_value_labels={"RATING": RATINGS})
    assert fit_data(path).model.margins["RATING"] == Ordinal(
        [1 / 6, 2 / 6, 3 / 6], RATINGS.values()
    )
    assert fit_data(path, types={"RATING": "count"}).model.margins["RATING"].labels is None
    turned = fit_data(path, levels={"RATING": ["grand", "so-so", "bad"]}).model.margins["RATING"]
    assert turned.probabilities.tolist() == [3 / 6, 2 / 6, 1 / 6]


@pytest.mark.parametrize("suffix", LABELLED)
def test_a_labelled_non_answer_is_pointed_out_and_can_be_declared(written, suffix):
    frame = DATA.assign(RATING=DATA.RATING.replace(1, 9))
    path = written(suffix, frame, variable_value_labels={"RATING": RATINGS | {9: "Refused"}})
    assert any("missing={'RATING': ['Refused']}" in caution for caution in fit_data(path).cautions)
    for code in ("refused", 9):
        fit = fit_data(path, missing={"RATING": code})
        assert fit.model.margins["RATING"] == Ordinal([0.4, 0.6], ["so-so", "grand"])
        assert fit.columns[0].missing == 10
        assert not fit.cautions


def test_labels_at_the_ends_of_a_scale_leave_it_numeric(written):
    fit = fit_data(written("sav", variable_value_labels={"RATING": {1: "bad", 3: "grand"}}))
    assert fit.model.margins["RATING"] == Ordinal([1 / 6, 2 / 6, 3 / 6])
    assert "only some values have labels" in fit.cautions[0]


def test_codes_that_share_a_label_stay_apart(written):
    path = written("sav", variable_value_labels={"RATING": {1: "bad", 2: "bad", 3: "grand"}})
    assert fit_data(path).model.margins["RATING"].labels == ("bad (1)", "bad (2)", "grand")


def test_the_labels_of_text_codes_replace_them(written):
    path = written("sav", variable_value_labels={"SMOKES": {"no": "never", "yes": "often"}})
    assert fit_data(path).model.margins["SMOKES"].labels == ("never", "often")


def test_a_nominal_variable_is_pointed_out(written):
    path = written(
        "sav", variable_value_labels={"RATING": RATINGS}, variable_measure={"RATING": "nominal"}
    )
    assert "RATING: the file calls it nominal" in fit_data(path).cautions[0]


@pytest.mark.parametrize("suffix", LABELLED)
def test_labels_of_no_evident_order_may_be_nominal(written, suffix):
    path = written(suffix, variable_value_labels={"RATING": {1: "North", 2: "East", 3: "West"}})
    assert "nominal, but it is fitted in the order of its codes" in fit_data(path).cautions[0]
    assert not fit_data(path, types={"RATING": "ordinal"}).cautions
    path = written(suffix, variable_value_labels={"RATING": {1: "High", 2: "Medium", 3: "Low"}})
    assert not fit_data(path).cautions


@pytest.mark.parametrize(
    ("suffix", "dates", "others"),
    [
        (
            "xpt",
            "JULIAN7. YYQ6. NLDATE20. DATE9. E8601DA10. MMDDYYS10. YEAR4. TIME8.2 EURDFDD8.",
            "TIMEPT. DATEGRP. TIMEF8. YEARS. BEST12. TODAY.",
        ),
        ("sav", "ADATE10 QYR8 DATETIME20 TIME8.2 JDATE7", "F8.2 WKDAY3 MONTH3 DOLLAR8"),
        ("dta", "%td %-tcHH:MM %tq %tC %d %tbcal", "%9.0g %tg %-8.2f"),
    ],
)
def test_dates_are_known_by_the_whole_name_of_their_format(written, suffix, dates, others):
    formats = {f"D{at}": name for at, name in enumerate(dates.split())}
    plain = {f"P{at}": name for at, name in enumerate(others.split())}
    frame = pd.DataFrame({name: RNG.integers(1, 8, 60) * 1.0 for name in formats | plain})
    fit = fit_data(written(suffix, frame, variable_format=formats | plain))
    assert fit.left_out == dict.fromkeys(formats, "dates or times")


@pytest.mark.parametrize("labels", [[3, 2, 1], [2.5, 0.5, 1.5], ["c", "b", "a"]])
def test_categories_fit_alike_from_a_frame_from_arrow_and_from_parquet(written, labels):
    cut = pd.cut(DATA.DOSE, [0, 100, 300, 500], labels=labels)
    frame = DATA[["DOSE"]].assign(cut=cut)
    table, expected = pa.Table.from_pandas(frame), fit_data(frame)
    assert "cut" in expected.model.names
    for data in (written("parquet", frame), table, table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert fit_data(data).model == expected.model


def test_unordered_numbers_in_parquet_are_pointed_out_and_can_be_nominal(written):
    frame = DATA[["SMOKES"]].assign(site=pd.Categorical([7, 2, None, 5] * 15))
    path = written("parquet", frame)
    assert "'site' was saved as unordered categories" in fit_data(path).notes[0]
    assert fit_data(path, keep="nominal").columns == fit_data(frame, keep="nominal").columns


def test_ordered_numbers_count_by_value_unless_levels_say_otherwise():
    frame = DATA[["DOSE"]].assign(cut=pd.cut(DATA.DOSE, [0, 100, 300, 500], labels=[3, 2, 1]))
    fit = fit_data(frame)
    assert fit.observed[0, 1] == pytest.approx(frame.astype(float).corr().iloc[0, 1])
    assert "give levels={'cut': [3, 2, 1]}" in fit.cautions[0]
    turned = fit_data(frame, levels={"cut": [3, 2, 1]})
    assert turned.observed[0, 1] == pytest.approx(-fit.observed[0, 1])


class ArrowStream:
    """What a Polars frame shows to another library."""

    def __init__(self, table):
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def test_other_tables_in_memory_give_the_model_of_the_frame():
    frame = DATA.assign(SIZE=pd.Categorical.from_codes([0, 1, 2, 2] * 15, list("zay"), True))
    codes = pa.array([0, 1, 2, 2] * 15, pa.uint8())
    sizes = pa.DictionaryArray.from_arrays(codes, list("zay"), ordered=True)
    table = pa.Table.from_pandas(DATA).append_column("SIZE", sizes)
    lists = DATA.to_dict("list") | {"SIZE": sizes}
    for data in (table, ArrowStream(table), dict(frame), lists, {n: table[n] for n in frame}):
        assert fit_data(data).model == fit_data(frame).model
    with pytest.raises(SpecificationError, match="the same length for each column"):
        fit_data({"a": [1, 2, 3], "b": [1, 2]})


@pytest.mark.parametrize("suffix", ["csv", "tsv", "txt", "xlsx", "parquet"])
@pytest.mark.parametrize("labels", [["-", "+", "++"], ["--", "-", "+/-", "+"], ["-", "++"]])
@pytest.mark.parametrize("beside", [{}, {"y": 1.5}])
def test_labels_made_of_signs_survive_writing_and_fitting(tmp_path, suffix, labels, beside):
    frame = pd.DataFrame({"x1": pd.Categorical(labels * 4, labels, ordered=True), **beside})
    write_frames([frame], tmp_path / f"a.{suffix}", rows=len(frame))
    fit = fit_data(tmp_path / f"a.{suffix}")
    assert fit.model.margins["x1"] == Ordinal([1 / len(labels)] * len(labels), labels)


def test_the_missing_values_that_spss_declares_are_missing(written):
    frame = DATA.assign(DOSE=DATA.DOSE.fillna(-5))
    path = written("sav", frame, missing_ranges={"DOSE": [{"lo": -9, "hi": -1}]})
    assert fit_data(path).model == fit_data(DATA).model


def test_the_lettered_missing_values_of_stata_are_missing(written):
    frame = DATA.assign(DOSE=DATA.DOSE.astype(object).where(DATA.DOSE.notna(), "a"))
    path = written("dta", frame, missing_user_values={"DOSE": ["a"]})
    assert fit_data(path).model == fit_data(DATA).model


def test_single_precision_gives_back_the_decimals_typed(tmp_path):
    frame = pd.DataFrame({"x": np.tile(np.float32([0.1, 0.2, 99.9]), 4)})
    frame.to_stata(tmp_path / "x.dta", write_index=False)
    frame.to_parquet(tmp_path / "x.parquet")
    for data in (frame, tmp_path / "x.dta", tmp_path / "x.parquet"):
        assert fit_data(data, missing=[99.9]).model.margins["x"].support() == (0.1, 0.2)


def test_parquet_keeps_ordered_categories_and_drops_a_stored_index(written):
    sizes = pd.Categorical(list("SMLSMS"), categories=list("SML"), ordered=True)
    fit = fit_data(written("parquet", pd.DataFrame({"size": sizes}, index=[9, 4, 70, 1, 33, 2])))
    assert dict(fit.model.margins) == {"size": Ordinal([3 / 6, 2 / 6, 1 / 6], list("SML"))}
    assert not fit.left_out


def test_a_folder_of_parquet_files_is_one_data_set(tmp_path):
    folder = tmp_path / "parts.parquet"
    folder.mkdir()
    DATA[:25].to_parquet(folder / "0.parquet", index=False)
    DATA[25:].to_parquet(folder / "1.parquet", index=False)
    assert fit_data(folder).model == fit_data(DATA).model


@pytest.mark.parametrize("suffix", ["parquet", "sav"])
def test_too_many_values_are_refused(written, monkeypatch, suffix):
    monkeypatch.setattr(typed_files, "_MAX_CELLS", 100)
    with pytest.raises(SpecificationError, match="60 rows of 6 columns are over the limit"):
        fit_data(written(suffix))


def test_another_format_is_refused_by_name(tmp_path):
    DATA.to_csv(tmp_path / "data.csv.gz")
    with pytest.raises(SpecificationError, match=r"but not \.gz\. Unpack it"):
        fit_data(tmp_path / "data.csv.gz")


def test_a_sas_data_set():
    # Written by ReadStat, since no library here writes this format.
    path = Path(__file__).with_name("doses.sas7bdat")
    fit = fit_data(path)
    doses, smokes = [1.5, 2.25, None, 8, 0.5, 3.75], ["no", "yes", "no"] * 2
    assert fit.model == fit_data(pd.DataFrame({"dose": doses, "smokes": smokes})).model
    assert list(fit.left_out) == ["id"]


def test_text_in_another_encoding_is_refused_until_it_is_named(written):
    path = written("xpt", DATA.assign(SMOKES=DATA.SMOKES.replace("yes", "tres")))
    path.write_bytes(path.read_bytes().replace(b"tres", "très".encode("cp1252")))
    with pytest.raises(SpecificationError, match='encoding="cp1252"'):
        fit_data(path)
    assert fit_data(path, encoding="cp1252").model.margins["SMOKES"].labels == ("no", "très")


def test_an_option_for_text_is_not_ignored(written):
    with pytest.raises(SpecificationError, match="skip does not apply to an SPSS file"):
        fit_data(written("sav"), skip=1)
    with pytest.raises(SpecificationError, match="do not apply to a DataFrame"):
        fit_data(DATA, decimal="comma")
