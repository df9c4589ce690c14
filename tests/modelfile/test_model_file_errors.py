import re
import sys

import pytest

import powermethod as pw
from powermethod.margins.naming import MOST_VARIABLES
from powermethod.modelfile import document

X = "format = 1\n[variables.x]\n"
NORMAL = X + 'family = "normal"\n'
TWO = NORMAL + '[variables.age]\nfamily = "normal"\n[correlation]\n'


@pytest.fixture
def refusal(tmp_path):
    def message(text):
        path = tmp_path / "model.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with pytest.raises(pw.SpecificationError) as caught:
            pw.Model.load(path)
        assert str(caught.value).startswith(f"{path}: ")
        assert len(str(caught.value)) < len(str(path)) + 600
        return str(caught.value)

    return message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("# nothing", "the key 'format' is missing"),
        (
            "format = 3\nnew = true",
            "has format = 3, and this version of powermethod reads formats up to 2",
        ),
        ("format = 2.1", "Install a newer version"),
        ('format = "1"', "format must be the number 1 or 2, not '1'"),
        ("format = true", "format must be the number 1 or 2, not true"),
        ("format = 0", "format must be the number 1 or 2, not 0"),
        ("format = 1", "it has no variables"),
        ("format = 1\n[variable.x]", "unknown key 'variable'. Did you mean 'variables'?"),
        ("format = 1\n[[variables]]", "variables must be a table of keys"),
        ("format = 1\nall = 0.3", "It belongs under the heading [correlation]"),
        (NORMAL + "all = 0.3", "It belongs under the heading [correlation]"),
        ("format = 1\n[variables]\nx = 3", "variable 'x': expected a table"),
        ('format = 1\n[variables.a.b]\nfamily = "normal"', "If the name has a dot in it, quote it"),
        (X, "variable 'x': the key 'family' is missing. It is one of: normal, polynomial,"),
        (X + 'famly = "normal"', "the key 'family' is missing"),
        (X + "family = []", "unknown family []"),
        (NORMAL + "[variables.x]", "Give each variable and each key once"),
        (NORMAL + "mean = .3", "line 4, column 8: 'mean = .3' is not valid TOML"),
        (NORMAL + "mean = .3", "Write a 0 before the decimal point"),
        (NORMAL + "mean = 0,3", "Write a decimal point"),
        (NORMAL + "mean = \u22123", "Write a minus sign as a hyphen"),
        (NORMAL + "mean =\xa03", "Retype the spaces"),
        (X + "family = normal", "Put text in quotes"),
        (X + "family = \u201cnormal\u201d", "Use straight quotes"),
        ("format = 1\n[variables.größe]", "Quote such a name"),
        (TWO + "repair = True", "true or false in lower case"),
        (TWO + 'file = "C:\\data\\r.csv"', "forward slashes"),
        (TWO + "matrix = [[1, 0],", "Is the file cut short?"),
        (NORMAL.encode() + b"# gr\xf6\xdfe", "line 4: this is not Unicode text"),
        pytest.param("a = " + "[" * 100_000, "nested too deeply", id="deep"),
        pytest.param(NORMAL + "mean = " + "9" * 5000, "too many digits", id="digits"),
        pytest.param(NORMAL + "mean = 0x" + "f" * 5000, "too many digits", id="hexadecimal"),
    ],
)
def test_a_damaged_document(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("family", "keys", "message"),
    [
        ("poison", "", "unknown family 'poison'. Did you mean 'poisson'?"),
        ("Normal", "", "Did you mean 'normal'?"),
        ("lognormal", "", 'write family = "scipy" and dist = "lognorm"'),
        ("normal", "maen = 1", "unknown key 'maen'. Did you mean 'mean'?"),
        ("normal", "variance = 1", "Use 'sd', the standard deviation"),
        ("normal", "colour = 1", "The keys here are: mean, sd, truncate"),
        ("normal", "skew = 1", 'use family = "polynomial" or "johnson"'),
        ("normal", "lower = 1", "write truncate = { lower = 0, upper = 100 }"),
        ("normal", 'mean = "1"', "mean must be a number, not '1'"),
        ("normal", "mean = true", "mean must be a number, not true"),
        ("normal", "mean = nan", "mean must be a number, not nan"),
        ("normal", "truncate = [0, 1]", "truncate: expected { lower = 0, upper = 1 }"),
        ("normal", "truncate = { min = 0 }", "truncate: unknown key 'min'. Use 'lower'"),
        ("normal", "truncate = { lower = 1, upper = 0 }", "lower (1) must be below upper (0)"),
        ("polynomial", "kurtosis = 3", "Use 'excess_kurtosis', which is 0 for a normal"),
        ("johnson", "Kurtosis = 3", "subtract 3"),
        ("polynomial", "skew = 1", "the key 'excess_kurtosis' is missing"),
        ("polynomial", "coefficients = [0, 1, 0, 0]\nmean = 1", "does not go with"),
        ("polynomial", 'coefficients = [0, "1"]', "item 2 of coefficients must be a number"),
        ("truncated_normal", "mu = 0\nsd = 1", "is given by: mu, sigma; or mean, sd"),
        ("spline", "percentiles = [1, 2, 3]", "must give each percent its value"),
        ("spline", "percentiles = { p10 = 1 }", "has the key 'p10': write just the percent"),
        ("spline", 'percentiles = { 5 = 1, "5.0" = 2 }', "has the percent 5 twice"),
        ("spline", 'percentiles = { 5 = "1" }', "must have a number at 5"),
        ("spline", "percentiles = { 2 = 1, 2.5 = 2 }", 'quote a key with a point, as in "2.5"'),
        ("ordinal", 'probabilities = [0.5, 0.5]\nvalues = [1, "b"]', "all numbers, or all labels"),
        ("ordinal", "probabilities = [0.5, 0.6]", "must sum to 1"),
        ("ordinal", "labels = []", "Use 'values'"),
        ("poisson", "lambda = 2", "Use 'mean'"),
        ("mixture", "weights = [1]\ncomponents = [3]", "item 1 of components must be a table"),
        ("mixture", "weights = [1]\ncomponents = [{}]", "component 1: the key 'family' is missing"),
        ("scipy", "", "the key 'dist' is missing"),
        ("scipy", 'dist = "weibull"', "Did you mean 'weibull_min'?"),
        ("scipy", 'dist = "gamma"', "the key 'a' is missing. The parameters of gamma are: a, loc,"),
        ("scipy", 'dist = "gamma"\nshape = 2', "unknown key 'shape'. The parameters of gamma"),
        ("scipy", 'dist = "gamma"\na = 2\nupper = 9', "write truncate ="),
        ("scipy", 'dist = "gamma"\na = "2"', "a must be a number"),
        ("scipy", 'dist = "gamma"\na = [1, 2]', "an array of distributions"),
        ("scipy", 'dist = "gamma"\na = -1', "SciPy rejects"),
    ],
)
def test_a_mistake_in_a_variable(refusal, family, keys, message):
    found = refusal(f'{X}family = "{family}"\n{keys}')
    assert message in found
    assert "variable 'x': " in found or "line 4" in found


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "tau"', "kind must be 'pearson', 'spearman'"),
        ('method = "pearson"', "Use 'kind'"),
        ("all = 0.3\npairs = []", "give one of pairs, matrix, all, file, not pairs and all"),
        ("all = 1.5", "1.5"),
        ('pairs = ["x", "age", 0.3]', "item 1 of pairs: expected two names and a number"),
        ('pairs = [["x", "Age", 0.3]]', "there is no variable 'Age'. Did you mean 'age'?"),
        ('pairs = [["x", "age", 0.3], ["age", "x", 0.2]]', "is given twice"),
        ('pairs = [["x", "x", 0.3]]', "'x'"),
        ("matrix = [[1]]", "matrix has 1 row(s) for 2 variable(s)"),
        ("matrix = [[1, 0], [1]]", "row 2 of matrix has 1 number(s), not 2"),
        ('matrix = [[1], ["0", 1]]', "item 1 of item 2 of matrix must be a number"),
        ("matrix = [[1, 0.2], [0.3, 1]]", "symmetric"),
        ('names = ["x", "age"]', "labels a 'matrix', but none is given"),
        ('names = ["x", "x"]\nmatrix = [[1], [0, 1]]', "names has 'x' twice"),
        ('names = ["x", "y"]\nmatrix = [[1], [0, 1]]', "names lacks the variable 'age'"),
        ('file = "r.csv"', "r.csv: cannot be read"),
        ("skip = 1", "describes a 'file', but none is given"),
        ('file = "r.csv"\nsheet = 1.5', "sheet must be a name or a number"),
    ],
)
def test_a_mistake_in_the_correlations(refusal, keys, message):
    assert message in refusal(TWO + keys)


def test_a_shape_out_of_reach_stays_an_infeasible_error(tmp_path):
    (tmp_path / "m.toml").write_text(X + 'family = "polynomial"\nskew = 2\nexcess_kurtosis = 3')
    with pytest.raises(pw.InfeasibleError, match=re.escape("variable 'x': ")):
        pw.Model.load(tmp_path / "m.toml")


@pytest.mark.parametrize("name", ["ttest_ind", "rv_continuous", "__builtins__", "this", "1 + 1"])
def test_a_name_is_only_looked_up_among_distributions(refusal, name):
    assert "scipy.stats has no distribution" in refusal(f'{X}family = "scipy"\ndist = "{name}"')
    assert "this" not in sys.modules


def test_every_key_is_checked_before_any_margin_is_built(refusal):
    assert "unknown key 'pair'" in refusal(NORMAL + "sd = -1\n[correlation]\npair = []")


def test_limits(refusal, monkeypatch):
    ordinal = f'{X}family = "ordinal"\nprobabilities = {[0] * 100_001}'
    assert "has 100,001 items, beyond the limit of 100,000" in refusal(ordinal)
    mixture = f'{X}family = "mixture"\nweights = [1]\ncomponents = {[{}] * 1001}'
    assert "has 1,001 items, beyond the limit of 1,000" in refusal(mixture)
    nested = X + 'family = "mixture", weights = [1], components = [{' * 9 + "}]" * 9
    assert "nested beyond the limit of 8" in refusal(nested.replace(", ", "\n", 2))
    many = "".join(f"x{k} = 0\n" for k in range(MOST_VARIABLES + 1))
    assert "variables are beyond the limit" in refusal(f"format = 1\n[variables]\n{many}")
    monkeypatch.setattr(document, "MOST_BYTES", 10**6)
    assert "over the limit of 1 MB" in refusal(NORMAL + " " * 10**6)
