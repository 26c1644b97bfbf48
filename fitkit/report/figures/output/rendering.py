"""A composed figure as SVG, PDF and PNG."""

import io
import re
import struct
import zlib
from html import escape
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from fitkit.report.typesetting import compile_pdf

_POINTS, _DPI = 72, 600  # per inch
# DejaVu Sans comes with matplotlib but not with Windows. Verdana has nearly the same widths.
_FONTS = "'DejaVu Sans', Verdana, sans-serif"
_FORMULA = re.compile(r"(?<!\\)\$(_\\mathrm|\^)?\{?([^${}]+)\}?\$")  # as drawing.mathtext writes it
_SPANS = {
    None: 'font-style="italic"',
    "_\\mathrm": 'font-size="70%" baseline-shift="-20%"',
    "^": 'font-size="70%" baseline-shift="50%"',
}


class _Renderer(RendererSVG):
    """matplotlib places each letter of a formula on its own, which nobody can edit.

    Here a label with symbols is one line of text, like any other.
    """

    file: io.StringIO

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any, mtext: Any
    ) -> None:
        if not ismath:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        pieces = _FORMULA.split(s)
        texts = [escape(each.replace(r"\$", "$")) for each in pieces[::3]]
        spans = zip(pieces[1::3], pieces[2::3], texts[1:], strict=True)
        content = "".join(f"<tspan {_SPANS[kind]}>{a}</tspan>{b}" for kind, a, b in spans)
        self.writer.comment("label")  # This ends the open tag. The writer would indent each span.
        self.file.write(
            f'<text transform="translate({x:.3f} {y:.3f}) rotate({-angle:g})" '
            f'style="font-size: {prop.get_size():g}px">{texts[0]}{content}</text>\n'
        )


class _Canvas(FigureCanvasBase):
    renderer: _Renderer

    def get_renderer(self) -> _Renderer:
        return self.renderer


def svg(figure: Figure) -> bytes:
    """With its text as text. This also fixes the layout of the figure for the other formats."""
    figure.set_dpi(_POINTS)
    canvas, text = _Canvas(figure), io.StringIO()
    width, height = figure.get_size_inches() * _POINTS
    # The layout measures each text with the renderer that draws it, which remembers the sizes.
    canvas.renderer = _Renderer(width, height, text, metadata={"Date": None})
    canvas.renderer.file = text
    figure.draw(canvas.renderer)
    figure.set_layout_engine("none")
    canvas.renderer.finalize()
    drawn = re.sub(r"<text [^>]*>", _without_font, text.getvalue())
    return drawn.replace("<svg ", f'<svg font-family="{_FONTS}" ', 1).encode()


def _without_font(tag: re.Match[str]) -> str:
    """The font is named once, for the whole figure, so that it is easy to change."""
    return re.sub(r'; font-family: [^;"]*', "", tag[0])


def pdf(drawn: bytes, size: tuple[float, float]) -> bytes:
    """Typst embeds the fonts ten times faster than matplotlib does, and never as Type 3."""
    source = (
        "#set document(date: none)\n"
        f"#set page(width: {size[0]}in, height: {size[1]}in, margin: 0pt)\n"
        '#image("figure.svg", width: 100%, height: 100%)'
    )
    return compile_pdf(source, {"figure.svg": drawn})


def png(figure: Figure) -> bytes:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return _packed(np.asarray(canvas.buffer_rgba()))


def _packed(pixels: np.ndarray) -> bytes:
    """A PNG file with no alpha channel, which some journals refuse. Pillow is 3 times slower."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[:, :, colour]
    per_metre = round(_DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
