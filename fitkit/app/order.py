"""An analysis that was asked for on the page, as the library takes it."""

from dataclasses import dataclass, field, replace
from typing import Any

from fitkit.analyses.batches.campaigns.samples import TIMES, with_unit
from fitkit.app.fields import DECLARED, OF_A_POSTERIOR, OF_A_SHARED_FIT, ON
from fitkit.app.form import OF_A_ROW, PLACE, Form, Texts, name_of, reading_of, values
from fitkit.errors import InputError
from fitkit.spec.checking import COMPARED, only
from fitkit.spec.options import AUTO, FITTING, READING, with_input_column

_OF_A_FIT = ["file", *READING, *FITTING]


@dataclass(frozen=True)
class Order:
    """A fit or, of one curve, a comparison; either may be `sampled`."""

    form: Form
    compare: bool = False
    sampled: bool = False
    chosen: Texts = field(default_factory=dict)  # what `auto` chose for a whole campaign

    @property
    def curves(self) -> list[Texts]:
        """All that holds for each of those that are fitted."""
        form = self.form
        return [form.visible] if form.mode == "one" else [form.of(curve) for curve in form.curves]

    def is_same_fit(self, form: Form) -> bool:
        """Whether `form` still asks for this fit, whatever it says of sampling."""
        mine, fit = self.form, replace(self, sampled=False)
        alike = [(f.drop, f.mode, f.model, f.options.get("own_models")) for f in (form, mine)]
        return alike[0] == alike[1] and (fit._texts() == replace(fit, form=form)._texts())

    def is_same(self, form: Form) -> bool:
        """With its priors, if it was sampled. No seed asks for any."""
        names = [n for n in OF_A_POSTERIOR if self.sampled and (n != "seed" or n in form.visible)]
        theirs, mine = (only(each.visible, names) for each in (form, self.form))
        return self.is_same_fit(form) and theirs == mine

    def reads_as(self, other: "Order") -> bool:
        """Whether both read the same signals from the same files."""
        mine, theirs = ((o.form.drop, list(map(reading_of, o.curves))) for o in (self, other))
        return mine == theirs

    def of_row(self, label: str, sheet: str, channel: str) -> "Order | None":
        """The fit of the one curve that is this row of a campaign. A folder's files have none."""
        curves = [only(curve, PLACE + OF_A_ROW) for curve in self.form.curves]
        matches = [
            index
            for index, curve in enumerate(curves)
            if f"/{curve['file']}".endswith(f"/{label}")
            and sheet in ("", curve.get("sheet"))
            and curve.get("signal", "") in ("", channel)
        ]
        if not matches:
            return None
        shown = min(matches, key=lambda index: len(curves[index]["file"]))
        if channel:
            curves[shown]["signal"] = channel
        return replace(self, form=replace(self.form, curves=curves, mode="one", shown=shown))

    def with_options(self, texts: Texts) -> "Order":
        return replace(self, form=self.form.with_options(texts))

    def written(self) -> dict[str, Any]:
        """With the keys of a study file. Those of a campaign are the flags of a batch."""
        top, records = self._texts()
        written = values(top)
        if self.compare:
            written["model"] = written.pop("models", None) or list(COMPARED)
        if self.sampled:
            written["mcmc"] = True
        if self.form.mode == "shared":
            written["record"] = [values(own) | _label(own) for own in records]
        if self.form.mode == "each":
            written |= self._places()
            if self.form.model == AUTO and self.form.options.get("own_models") != ON:
                written["same_model"] = True
        return written

    def asked(self) -> dict[str, Any]:
        """For `make_spec` or, of a campaign, `make_recipe`."""
        asked = with_input_column(self.written())
        if "record" in asked:
            asked["record"] = list(map(with_input_column, asked["record"]))
        return asked

    def files(self) -> set[str]:
        """The dropped files and folders that it reads."""
        return {t for c in self.curves for name, t in c.items() if DECLARED[name].syntax == "path"}

    def samples(self) -> list[Texts]:
        """The rows of a campaign's sample sheet: the curves for which the list has anything."""
        rows = [{k: v for k, v in only(c, PLACE + OF_A_ROW).items() if v} for c in self.form.curves]
        return [row | _with_units(only(row, TIMES)) for row in rows if only(row, OF_A_ROW)]

    def _texts(self) -> tuple[Texts, list[Texts]]:
        """Those for all curves, and each one's own."""
        form, names = self.form, [*_OF_A_FIT, *(OF_A_POSTERIOR if self.sampled else ())]
        model = only(form.visible, ["models"]) if self.compare else {"model": form.model}
        if form.mode == "each":
            own = [only(curve, PLACE + OF_A_ROW) for curve in self.curves]
            return model | only(form.of({}), names), own
        if form.mode == "one":
            return model | only(form.visible, names), []
        curves = [only(curve, [*names, *OF_A_SHARED_FIT]) for curve in self.curves] or [{}]
        common = {
            name: text
            for name, text in curves[0].items()
            if not DECLARED[name].per_record
            or (name not in PLACE and all(curve.get(name) == text for curve in curves))
        }
        return model | common, [only(curve, curve.keys() - common.keys()) for curve in curves]

    def _places(self) -> dict[str, list[str]]:
        """A batch reads every one of its sheets and signals in every file."""
        curves = self.curves
        files, sheets, signals = (list(dict.fromkeys(c.get(n, "") for c in curves)) for n in PLACE)
        mixed = any("" in chosen and len(chosen) > 1 for chosen in (sheets, signals))
        if mixed or len(files) * len(sheets) * len(signals) != len(curves):
            raise InputError(
                "A campaign takes the same channels from every sheet and every file, and this list "
                "has gaps. Fill them, remove that channel or file altogether, or make a shared fit."
            )
        places = zip(PLACE, (files, sheets, signals), strict=True)
        return {name: chosen for name, chosen in places if chosen != [""]}


def _with_units(times: Texts) -> Texts:
    """A field takes a bare number for seconds, and a sample sheet needs the unit."""
    return {name: with_unit(text, "s") for name, text in times.items()}


def _label(own: Texts) -> Texts:
    """Curves of one file would otherwise only be numbered."""
    return {"label": name_of(own)} if only(own, ["sheet", "signal"]) else {}
