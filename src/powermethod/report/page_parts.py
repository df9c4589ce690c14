"""The sections of the page: the exact figures of each part, and the simulated data."""

from collections.abc import Callable, Iterable, Iterator

from powermethod.arrays import FloatArray
from powermethod.report import figures, tables
from powermethod.report.column_figures import Simulation
from powermethod.report.descriptions import describe
from powermethod.report.heat_map import Which, draw_correlation
from powermethod.report.markup import Markup, image, joined, note, table, tag
from powermethod.report.pairs import Correlations
from powermethod.report.scatter_matrix import (
    MOST_CHOSEN,
    MOST_POINTS,
    MOST_SCORES,
    draw_scatter_matrix,
)
from powermethod.report.simulated import margin_figures, pair_figures
from powermethod.report.summary import Summary, VariableSummary
from powermethod.report.wording import Table, capitalized, shortened
from powermethod.source import Source

_MOST_ROWS_UNFOLDED = 50
_MOST_SHAPES_NAMED = 15
# For the label of each thing that a margin's plots may draw: its class, and its words.
_KEYS = {
    "model": ("model", "model"),
    "simulated": ("simulated", "simulated"),
    "asked": ("asked", "percentile asked for"),
    "point mass": ("stem", "point mass"),
    "turns": ("turns", "turning point"),
    "runs backwards": ("backwards", "runs backwards"),
}


class Layer:
    """One source's exact figures beside a `sample` of it. Its anchors start with `prefix`."""

    def __init__(
        self, summary: Summary, sample: FloatArray, prefix: str, advance: Callable[[int], None]
    ) -> None:
        self._summary, self._sample, self._prefix, self._advance = summary, sample, prefix, advance
        self._description = describe(summary.model)
        self._matrices = self._description.correlations() if summary.pairs else None

    def sections(self) -> Iterator[tuple[str, Markup]]:
        """Those of a plain model."""
        yield "Variables", joined(self._variables())
        yield "Shapes", joined(self._shapes())
        if self._matrices is not None:
            yield "Correlations", joined(self._correlations(self._matrices))
            yield "Scatter", joined(_scatter(self._summary.model, self._matrices, self._sample))
            if self._description.has_other_copula:
                yield "Dependence", joined([*self._tables(), *self._scores()])

    def as_part(self) -> Iterator[Markup]:
        """The same more briefly, in one section, or nothing if nothing is known of it."""
        content = [*self._tables(), *self._variables()]
        if self._matrices is not None:
            content += self._correlations(self._matrices)
            content += self._scores() if self._description.has_other_copula else ()
        if content:
            yield note(f"{capitalized(self._description.heading())}.")
            yield from content

    def _tables(self) -> Iterator[Markup]:
        return map(_folded, tables.own_tables(self._summary))

    def _link(self, position: int, name: str, **attributes: str) -> Markup:
        return tag("a", shortened(name, 30), href=f"#{self._prefix}v{position}", **attributes)

    def _variables(self) -> Iterator[Markup]:
        variables = dict(enumerate(self._summary.variables.values(), start=1))
        if not variables:
            return
        articles, drawn = [], set()
        for i, variable in variables.items():
            if self._description.is_model:
                data = self._sample[:, i - 1]
            else:  # A step's error or baseline is in no column.
                data = variable.margin.sample(len(self._sample), rng=i)
            plots, labels = figures.margin_figure(variable, data)
            content = _variable(variable, data, plots)
            articles.append(tag("article", *content, id=f"{self._prefix}v{i}"))
            drawn |= labels
            self._advance(1)
        yield note(
            "Each margin's achieved values below are exact. Simulated ones are of one sample."
        )
        keys = [tag("span", _KEYS[key][1], class_=_KEYS[key][0]) for key in _KEYS if key in drawn]
        yield tag("p", *keys, class_="key")
        if len(variables) > 1:
            links = (
                self._link(i, each.name, class_="warned" * bool(each.warnings))
                for i, each in variables.items()
            )
            yield tag("div", *links, class_="index")
        yield from articles

    def _shapes(self) -> Iterator[Markup]:
        yield note(
            "No polynomial has a shape below the line for its degree, though other families may. "
            "Outside the green area, any cubic has turning points."
        )
        margins, words = self._description.margins(), "Each variable's skew and excess kurtosis"
        if len(margins) <= _MOST_SHAPES_NAMED:
            yield image(figures.shapes_figure(margins), words)
            return
        numbered = {str(i): margin for i, margin in enumerate(margins.values(), start=1)}
        yield image(figures.shapes_figure(numbered), words)
        links = [self._link(i, name) for i, name in enumerate(margins, start=1)]
        yield tag("ol", *(tag("li", link) for link in links), class_="numbers")

    def _correlations(self, matrices: Correlations) -> Iterator[Markup]:
        summary, words = self._summary, ["The achieved correlations are exact."]
        captions: dict[Which, str] = {"achieved": "Asked and achieved"}
        if matrices.repair_change:
            captions = {"asked": "Asked", "achieved": "Achieved"}
            captions["difference"] = "Achieved less asked"
        if matrices.intermediate is not None and matrices.kind != "latent":
            captions["intermediate"] = "Intermediate"
            words.append("The intermediate ones are those of the normals behind the variables.")
        if any(pair.bounds for pair in summary.pairs):
            words.append(
                "The bounds are the least and the most that a pair's margins allow"
                + ("." if matrices.is_gaussian else " under this copula.")
            )
            if any(pair.bounds is None and pair.achieved is not None for pair in summary.pairs):
                words.append("A pair in a later tree has none of its own.")
        yield note(" ".join(words))
        maps = []
        for which, caption in captions.items():
            plot = figures.as_svg(draw_correlation(matrices, which), cropped=True)
            maps.append(
                tag("figure", tag("figcaption", caption), image(plot, f"Heat map: {caption}"))
            )
        yield tag("div", *maps, class_="beside")
        rows = tables.pair_rows(summary, pair_figures(summary, self._sample))
        yield _folded(Table(f"Table of {tables.pairs_heading(summary)}", rows, 2))

    def _scores(self) -> Iterator[Markup]:
        source, sample = self._summary.model, self._sample
        ax = draw_scatter_matrix(source, self._matrices, sample, normal_scores=True)
        rings = (
            " Under the Gaussian copula, a continuous pair's points would form an oval like the "
            "orange ring, with 1% outside it. Points crowded into a corner are extremes that come "
            "together."
        )
        yield note(
            f"The normal scores of the ranks of {min(len(sample), MOST_SCORES):,} simulated rows, "
            "which show the dependence apart from the margins. Ties are broken at random. "
            "The numbers are the achieved correlations." + rings * (len(ax.lines) > 1)
        )
        yield image(figures.as_svg(ax, cropped=True), "Scatter matrix of normal scores")


def data_section(
    source: Source, sample: FloatArray, simulation: Simulation, advance: Callable[[int], None]
) -> Iterator[Markup]:
    plots = []
    for column, data in zip(source.columns, sample.T, strict=True):
        plot, words = figures.column_figure(column, data)
        caption = tag(
            "figcaption", shortened(column.name, 30), " ", tag("span", words, class_="note")
        )
        plots.append(tag("figure", caption, image(plot, f"The simulated values of {column.name}")))
        advance(1)
    yield tag("div", *plots, class_="beside columns")
    yield tag("div", *map(_folded, tables.simulated_tables(simulation)), class_="beside tables")
    if sum(not column.identifier for column in source.columns) > 1:
        yield tag("h4", "Scatter")
        yield from _scatter(source, None, sample)


def warning_list(texts: Iterable[str]) -> Markup:
    items = [tag("li", text) for text in texts]
    return tag("ul", *items, class_="warnings") if items else Markup()


def _folded(content: Table) -> Markup:
    unfolded = {"open": ""} if len(content.rows) <= _MOST_ROWS_UNFOLDED + 1 else {}
    rows = table(content.rows, names=content.names)
    return tag("details", tag("summary", content.heading), rows, **unfolded)


def _variable(variable: VariableSummary, data: FloatArray, plots: bytes) -> Iterator[Markup]:
    yield tag("h3", variable.name)
    yield note(tables.margin_heading(variable))
    rows = tables.margin_rows(variable, margin_figures(variable, data))
    description = f"The distribution, CDF and transform of {variable.name}"
    yield tag("div", table(rows, names=1), image(plots, description), class_="beside")
    yield warning_list(map(capitalized, variable.warnings))


def _scatter(source: Source, matrices: Correlations | None, sample: FloatArray) -> Iterator[Markup]:
    choice = f", for the {MOST_CHOSEN} variables in the most strongly correlated pairs"
    numbers = "the achieved correlations"
    if matrices is None:
        numbers = "simulated Pearson correlations, over the rows that have both values"
        if any(len(c.labels or ()) > 2 and not c.ordered for c in source.columns):
            numbers += ". Labels without an order have none"
    yield note(
        f"{min(len(sample), MOST_POINTS):,} simulated rows"
        f"{choice if len(source.names) > MOST_CHOSEN else ''}. Discrete values are jittered, and "
        f"far tails left out. The numbers are {numbers}."
    )
    ax = draw_scatter_matrix(source, matrices, sample)
    yield image(figures.as_svg(ax, cropped=True), "Scatter matrix")
