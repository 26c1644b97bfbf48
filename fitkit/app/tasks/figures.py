"""The figures on the page, with the controls that edit them."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from fitkit.app.form import Texts
from fitkit.errors import InputError
from fitkit.report.figures.chart import Chart
from fitkit.report.figures.style import (
    CHOICES,
    RENAME,
    Style,
    names_in,
    read_style,
    shown_as,
    styled_charts,
)
from fitkit.spec.forms.command_line import command_text

# A change of one of these can leave the next ones with a value that no longer exists.
_DEPENDENT = ("overlay", "legend_by", "panel")


@dataclass(frozen=True)
class Figures:
    """`plain` has each chart before the user's labels, and `drawn` has it with them."""

    style: Style = field(default_factory=Style)
    plain: dict[str, Chart] = field(default_factory=dict)
    drawn: dict[str, Chart] = field(default_factory=dict)
    simulated: bool = False

    @property
    def version(self) -> str:
        """It changes with the settings, so that the browser loads the pictures again."""
        return hashlib.sha256(json.dumps(self.style.settings).encode()).hexdigest()[:8]

    def controls(self, name: str) -> dict[str, Any]:
        chart = self.plain[name]
        return {
            "x_label": shown_as(chart.panels[0].x.label),
            "y_label": shown_as(chart.panels[0].y.label),
            "names": names_in(chart),
            "choices": chart.choices,
        }

    def words(self, key: str) -> tuple[str, ...]:
        return CHOICES[key]

    def command(self, folder: str) -> str:
        """The command that writes the report of a saved fit or batch with these settings."""
        pairs = self.style.settings.items()
        settings = [word for key, text in pairs for word in ("--style", f"{key}={text}")]
        return command_text(["report", folder, "--overwrite", *settings])


def figures_of(make: Callable[[Style], list[Chart]], settings: Texts, simulated: bool) -> Figures:
    """A setting is dropped if its figure, name or value is not among these charts."""
    checked = read_style(settings).settings
    general = {key: text for key, text in checked.items() if "." not in key}
    for key in _DEPENDENT[::-1]:
        with suppress(InputError):
            plain = make(read_style(general))
            break
        general.pop(key, None)
    else:
        plain = make(read_style(general))
    charts = {chart.name: chart for chart in plain}
    names = {RENAME + name for chart in plain for name in names_in(chart)}
    own = {k: text for k, text in checked.items() if k in names or k.rpartition(".")[0] in charts}
    style = read_style(general | own)
    return Figures(style, charts, {c.name: c for c in styled_charts(plain, style)}, simulated)


def preview(chart: Chart, simulated: bool, width: float) -> bytes:
    """One picture for the page. It is much quicker than the whole report."""
    from fitkit.report.figures.output.export import chart_svg

    return chart_svg(chart, simulated, width)
