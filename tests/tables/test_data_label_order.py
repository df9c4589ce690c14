"""Which labels have an evident order."""

import pandas as pd
import pytest

from powermethod import fit_data
from powermethod.tables.data.label_order import natural_order

IN_ORDER = [
    "<18|18-24|25\u201334|100+",
    "<20k|20-50k|50k-100k|>100k",
    "under $5,000|$5,000 to $9,999|$10,000 - $24,999|$25,000 or more",
    "<500|500-1k|1-2k|2k+",
    "<1l|1-1.5l|1.5-2l|>2l",
    "0-9g/day|10-19|100+",
    "less than 1 year|1-2 years|3 to 10 years|more than 10 years",
    "<=4|5-9|>=10",
    "below -5|-5 to -1|-1 to 3|3 and over",
    "(-inf, -1.5]|(-1.5, 2]|(2,10]|(10,1e+03]",
    "none|1|2|3-10|11+",
    "<45|45+",
    "i|ii|iv|v|ix",
    "stage 0|stage i|stage iiia|stage iiib|stage iv",
    "g1|g2|g10",
    "t1a|t1b|t2",
    "week 2|week 4|week 12",
    "5 mg|10 mg|100 mg",
    "l|m|h",
    "l|h",
    "xs|s|m|l|xl",
    "--|-|0|+|++",
    "primary|secondary|tertiary",
]
IN_NO_ORDER = [
    "a|b|c",
    "i|v|x",
    "c|d|m",
    "a1|b2|c3",
    "1-5|3-8|9-12",
    "3-6 cm|7-11 cm|1-2 m",
    "5 kg|10 g|20 mg",
    "18-24|25-34|other",
    "g1|g01|g2",
    "101|205|307",
    "1-2-3|4-5-6|7-8-9",
    "|".join(f"s{at}" for at in range(20)),
]


@pytest.mark.parametrize("text", IN_ORDER)
def test_an_evident_order_is_found(text):
    labels = text.split("|")
    assert natural_order(labels[::-1]) == natural_order(sorted(labels)) == labels


@pytest.mark.parametrize("text", IN_NO_ORDER)
def test_no_order_is_invented(text):
    assert natural_order(text.split("|")) is None


def test_two_letters_that_could_mean_anything_stay_in_the_order_of_the_alphabet():
    assert natural_order(["s", "m"]) == ["m", "s"]


def test_a_prefix_with_a_number_grades_a_case_unless_it_names_one():
    numbered = ["P1", "P2", "P3"] * 2
    frame = pd.DataFrame({"grade": numbered, "patient": numbered, "x": [f"P{n}" for n in range(6)]})
    assert fit_data(frame).model.names == ("grade",)
