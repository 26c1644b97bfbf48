"""A composed figure as SVG, PDF and PNG. Drawing is slow, so one pass gives both kinds of SVG."""

import io
import re
import struct
import zlib
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from fitkit.report.typesetting import compile_pdf

_POINTS, _DPI = 72, 600  # per inch
_KINDS = ("path", "none")  # letters as outlines, and as text


class _BothKinds(RendererSVG):
    def draw_text(self, *arguments: Any, **more: Any) -> None:
        for kind in _KINDS:
            self.writer.comment(f"begin {kind}")
            matplotlib.rcParams["svg.fonttype"] = kind  # The caller's style context restores it.
            super().draw_text(*arguments, **more)
            self.writer.comment(f"end {kind}")


class _Canvas(FigureCanvasBase):
    renderer: _BothKinds

    def get_renderer(self) -> _BothKinds:
        return self.renderer


def svgs(figure: Figure) -> tuple[bytes, bytes]:
    """Laid out for good, with letters as outlines, which need no font, and with letters as text."""
    figure.set_dpi(_POINTS)
    canvas, text = _Canvas(figure), io.StringIO()
    width, height = figure.get_size_inches() * _POINTS
    # The layout measures each text with the renderer that draws it, which remembers the sizes.
    canvas.renderer = _BothKinds(width, height, text, metadata={"Date": None})
    figure.draw(canvas.renderer)
    figure.set_layout_engine("none")
    canvas.renderer.finalize()
    outlined, live = (
        re.sub(
            rf"<!-- begin {other} -->.*?<!-- end {other} -->|<!-- .*? -->",
            "",
            text.getvalue(),
            flags=re.S,
        )
        for other in _KINDS[::-1]
    )
    return outlined.encode(), live.encode()


def pdf(live: bytes, size: tuple[float, float]) -> bytes:
    """Typst embeds the fonts ten times faster than matplotlib does, and never as Type 3."""
    source = (
        "#set document(date: none)\n"
        f"#set page(width: {size[0]}in, height: {size[1]}in, margin: 0pt)\n"
        '#image("figure.svg", width: 100%, height: 100%)'
    )
    # The blanks between a formula's letters name no font, and would bring in a second one.
    svg = live.replace(b"<svg ", b'<svg font-family="DejaVu Sans" ', 1)
    return compile_pdf(source, {"figure.svg": svg})


def png(figure: Figure) -> bytes:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return _packed(np.asarray(canvas.buffer_rgba()))


def _packed(pixels: np.ndarray) -> bytes:
    """With no alpha channel, which some journals refuse. Pillow's filters take thrice as long."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[:, :, colour]
    per_metre = round(_DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
