"""The report: one HTML page that needs no other file, and runs no script."""

from collections.abc import Callable
from importlib.resources import files

from powermethod import checks
from powermethod.arrays import Seed
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.report.canvas import require_matplotlib
from powermethod.report.column_figures import simulate
from powermethod.report.descriptions import describe
from powermethod.report.markup import Markup, joined, note, tag
from powermethod.report.page_parts import Layer, data_section, warning_list
from powermethod.report.summary import LEAST_ROWS, ROWS, Summary, exact_summary, layers
from powermethod.report.verdicts import simulation_note, verdict
from powermethod.report.wording import capitalized
from powermethod.source import Source

_MOST_ROWS = 100_000
_MOST_VARIABLES = 500
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@explained
def html_page(
    model: Source | Summary,
    *,
    n: int = ROWS,
    rng: Seed = None,
    title: str = "Model report",
    progress: Callable[[int], None] | None = None,
) -> str:
    """The page for any source, or for its summary, with `n` simulated rows. Save it as UTF-8.

    `progress` is called with 1 as each variable is drawn.
    """
    source = model.model if isinstance(model, Summary) else model
    description = describe(source)
    n = check_page(plot_count(source), n)
    summary = model if isinstance(model, Summary) else exact_summary(model, {})
    advance = progress or (lambda _: None)
    sample = source.sample(n, rng=rng)
    sections = [("Warnings", warning_list(summary.warnings))] if summary.warnings else []
    if description.is_model:
        sections += Layer(summary, sample, "", advance).sections()
    else:
        simulation = simulate(source, sample)
        data = data_section(source, sample, simulation, advance)
        sections.append(("Data", joined([note(simulation_note(simulation, rng)), *data])))
        for number, (place, part) in enumerate(layers(summary), start=1):
            rows = sample if part is summary else part.model.sample(n, rng=rng)
            if content := joined(Layer(part, rows, f"p{number}", advance).as_part()):
                name = ", ".join(filter(None, [describe(part.model).title, place]))
                sections.append((name, content))
    seed = f" from seed {rng}" if isinstance(rng, int) else ""
    about = f"{capitalized(description.heading())}. {n:,} rows were simulated{seed}."
    # A group's label may hold anything, so only the plain titles serve as anchors.
    anchors = [name.lower() if name.isalpha() else f"s{i}" for i, (name, _) in enumerate(sections)]
    links, parts = [], []
    for anchor, (name, content) in zip(anchors, sections, strict=True):
        links.append(tag("a", name, href=f"#{anchor}"))
        parts.append(tag("section", tag("h2", name, id=anchor), content))
    body = tag(
        "body",
        tag("header", tag("h1", title), note(about), _verdict(summary)),
        tag("nav", *links),
        tag("main", *parts),
    )
    return "<!DOCTYPE html>\n" + tag("html", _head(title), body, lang="en")


def plot_count(source: Source) -> int:
    """How many variables a page draws: the margins of every part, and any simulated columns."""

    def margins(part: Source) -> int:
        description = describe(part)
        return len(description.margins()) + sum(map(margins, description.parts().values()))

    return margins(source) + (0 if describe(source).is_model else len(source.names))


def check_page(variables: int, n: int) -> int:
    """Refuse a page that cannot be made, before any work. Returns n."""
    require_matplotlib()
    if variables > _MOST_VARIABLES:
        raise SpecificationError(
            f"a report holds at most {_MOST_VARIABLES} variables, not {variables:,}. "
            "Check the model without one, or report on a part of it"
        )
    n = checks.whole("n", n, minimum=LEAST_ROWS)
    if n > _MOST_ROWS:
        raise SpecificationError(f"a report simulates at most {_MOST_ROWS:,} rows, not {n:,}")
    return n


def _head(title: str) -> Markup:
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        # Without an icon of its own, a page that is served makes the browser ask for one.
        tag("link", rel="icon", href="data:,"),
        tag("style", Markup(style)),
    )


def _verdict(summary: Summary) -> Markup:
    found = verdict(summary)
    style = "verdict" if found.is_met and not summary.warnings else "verdict warned"
    return tag("p", tag("strong", found.headline), found.detail, class_=style)
