"""The methods text: what was done, in enough detail for a stranger to repeat it."""

from collections.abc import Callable, Iterable, Mapping

from fitkit.report.content.markup import spans
from fitkit.report.content.methods import data, fitting, model, posterior
from fitkit.report.content.methods.merging import RANGES, has_ranges, merged, some_curves
from fitkit.report.content.references import REFERENCES
from fitkit.results.findings import Findings

Topic = Callable[[Findings], Iterable[str]]
_BEFORE_THE_MODEL: tuple[Topic, ...] = (data.preparation, data.figures)
_AFTER_THE_MODEL: tuple[Topic, ...] = (fitting.least_squares, fitting.choice, posterior.sampling)


def methods(result: Findings) -> list[str]:
    """Marked-up paragraphs: the data, the figures read off them, the model, and the fit."""
    return joint_methods({"": result})


def joint_methods(results: Mapping[str, Findings]) -> list[str]:
    """One text for results that were each fitted alone, by the names of their curves.

    What holds for all is said once, and a number that varies becomes a range. A sentence that
    holds for only some curves names them.
    """

    def sentences(topic: Topic, names: Iterable[str] = results) -> list[str]:
        return merged([(name, list(topic(results[name]))) for name in names])

    paragraphs = [sentences(topic) for topic in _BEFORE_THE_MODEL]
    by_model: dict[str, list[str]] = {}
    for name, result in results.items():
        by_model.setdefault(result.model, []).append(name)
    for names in by_model.values():
        owners = f"This paragraph applies to {some_curves(names, len(results))}."
        paragraphs.append([owners] * (len(by_model) > 1) + sentences(model.sentences, names))
    paragraphs += map(sentences, _AFTER_THE_MODEL)

    opening = [data.source(list(results.values()))]
    if len(results) > 1:
        opening.append("Each curve was analysed alone, as follows.")
    if any(has_ranges(text) for each in paragraphs for text in each):
        opening.append(RANGES)
    paragraphs[0][:0] = opening
    return [" ".join(each) for each in paragraphs if each]


def cited(paragraphs: list[str]) -> list[str]:
    """The references that these paragraphs cite."""
    keys = {key for text in paragraphs for style, key in spans(text) if style == "cite"}
    return [work.text for key, work in REFERENCES.items() if key in keys]
