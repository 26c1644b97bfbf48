"""The list of curves: filled in from the names or from a sample sheet, and checked cell by cell."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fitkit.analyses.batches.campaigns import samples
from fitkit.app.fields import FILLERS
from fitkit.app.form import OF_A_ROW, Form, Texts, name_of, values
from fitkit.data.spectra.folder import some
from fitkit.errors import InputError
from fitkit.spec.checking import only

_NO_SUCH_CHANNEL = "\0"


def filled(form: Form, has_one_channel: Callable[[Texts], bool]) -> Form:
    """A pattern or a sheet is used up in filling the list, so what is fitted is what shows."""
    if not (name := next(filter(form.options.get, FILLERS), None)):
        return form
    text = form.options[name]
    source = samples.Pattern(text) if name == "pattern" else samples.read_samples(Path(text))

    def sample_of(curve: Texts) -> samples.Sample | None:
        place = curve["file"], curve.get("sheet", "")
        found = source.of(*place, curve.get("signal") or _NO_SUCH_CHANNEL)
        # With no channel picked, the row of one channel must not pass for that of all.
        if found is None and not curve.get("signal") and has_one_channel(form.of(curve)):
            return source.of(*place, "")
        return found

    curves = [curve for curve in form.curves if curve["file"] != text] or form.curves
    found = list(map(sample_of, curves))
    if not any(found):
        raise InputError(
            f"No curve matches '{text}'. Check it against: {some(map(name_of, curves))}.",
            option=name,
        )
    curves = [curve | _cells(sample or {}) for curve, sample in zip(curves, found, strict=True)]
    options = only(form.options, form.options.keys() - {name})
    return replace(form, curves=curves, options=options, shown=min(form.shown, len(curves) - 1))


def _cells(sample: samples.Sample) -> Texts:
    """Any further property only divides the groups."""
    others = [text for name, text in sample.items() if name not in OF_A_ROW or name == "group"]
    return only(sample, OF_A_ROW) | ({"group": "; ".join(others)} if others else {})


def check_cells(form: Form) -> None:
    for curve in form.curves if len(form.curves) > 1 else []:
        cells = {name: text for name, text in only(curve, samples.OPTIONS).items() if text}
        if len(values(only(cells, ["concentration"])).get("concentration", [])) > 1:
            several = cells.pop("concentration")
            if form.mode == "each":
                raise InputError(
                    f"{name_of(curve)} has the concentration '{several}'. In the list of a "
                    "campaign, give each curve one, with a decimal point."
                )
        samples.checked(cells, name_of(curve))
