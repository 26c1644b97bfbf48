"""The files of a report, opened with other programs than the ones that wrote them."""

import csv
import json
import os
import re
import shutil
import subprocess
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from PIL import Image

import fitkit
from fitkit.report.content.markup import printable
from fitkit.report.content.tables import all_tables
from fitkit.report.formats.latex import latex, latex_table
from fitkit.report.formats.markdown import markdown
from fitkit.report.spreadsheets import csv_bytes
from tests.report import results

STORED = json.loads(results.FIXTURE.read_text(encoding="utf-8"))


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@cache
def pdf_text(path):
    return " ".join(" ".join(p.extract_text() for p in pypdf.PdfReader(path).pages).split())


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def test_every_format_gives_the_stored_numbers(saved_report):
    tables = saved_report / "tables"
    rows = {row["parameter"]: row for row in csv_rows(tables / "parameters.csv")}
    header, *cells = openpyxl.load_workbook(tables / "tables.xlsx")["parameters"].values
    sheet = {row[0]: dict(zip(header, row, strict=True)) for row in cells}
    for key, stored in STORED["parameters"].items():
        for name in ("value", "low", "high") if stored["status"] == "determined" else ():
            assert abs(float(rows[key][name]) - stored[name]) < 0.06 * stored["stderr"]
            assert sheet[key][name] == float(rows[key][name])
    alpha = f"{rows['alpha']['value']} ± {rows['alpha']['stderr']}"
    texts = [
        (saved_report / name).read_text("utf-8") for name in ("report.html", "tables/parameters.md")
    ]
    for text in [*texts, pdf_text(saved_report / "report.pdf")]:
        assert alpha in text.replace("\u00a0", " ")
    assert alpha.replace(" ± ", "+-") in (tables / "parameters.tex").read_text("ascii")


def test_the_pdf_and_the_page_hold_the_provenance(saved_report):
    page = Page((saved_report / "report.html").read_text("utf-8"))
    for text in (page.text, pdf_text(saved_report / "report.pdf")):
        assert STORED["records"][0]["data"]["sha256"] in text
        assert "fitkit.sample(fitkit.fit(" in text and "SIMULATED" in text
        assert text.index("Quote:") < text.index("Posterior") < text.index("Appendix")
    assert (
        fitkit.load(saved_report / "result.json").parameters["D"].value
        == STORED["parameters"]["D"]["value"]
    )


def test_figures_have_journal_sizes_and_embedded_fonts(saved_report):
    for name in ("fit", "sqrt-time", "profiles", "corner", "trace", "depth"):
        assert "simulated" in next(iter(csv_rows(saved_report / "figures" / f"{name}.csv")[0]))
        for width, millimetres in (("single", 85), ("double", 178)):
            path = saved_report / "figures" / f"{name}-{width}.png"
            with Image.open(path) as image:
                assert image.info["dpi"][0] == pytest.approx(600, abs=0.1)
                assert image.width / 600 * 25.4 == pytest.approx(millimetres, abs=0.1)
            (page,) = pypdf.PdfReader(path.with_suffix(".pdf")).pages
            assert page.mediabox.width / 72 * 25.4 == pytest.approx(millimetres, abs=0.1)
            assert "Simulated data" in page.extract_text()
            pdf = path.with_suffix(".pdf").read_bytes()
            assert b"/FontFile2" in pdf and b"/Type3" not in pdf
            assert b">Simulated data</text>" in path.with_suffix(".svg").read_bytes()


def test_names_stay_text(awkward_report):
    page = Page((awkward_report / "report.html").read_text("utf-8"))
    assert "b" not in [tag for tag, _ in page.tags]
    rendered = (
        MarkdownIt()
        .enable("table")
        .render((awkward_report / "tables/parameters.md").read_text("utf-8"))
    )
    book = openpyxl.load_workbook(awkward_report / "tables/tables.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    texts = {
        "page": page.text,
        "pdf": pdf_text(awkward_report / "report.pdf"),
        "figure": pdf_text(awkward_report / "figures/fit-double.pdf"),
        "markdown": Page(rendered).text,
        "xlsx": " ".join(str(cell.value) for cell in cells),
    }
    assert [(kind, n) for kind, text in texts.items() for n in results.NAMES if n not in text] == []


def test_no_csv_cell_is_a_formula():
    text = csv_bytes([["=SUM(A1)", " +1", "@a", "-x", -1.5, "a,b"]]).decode("utf-8-sig")
    assert next(csv.reader([text])) == ["'=SUM(A1)", "' +1", "'@a", "'-x", "-1.5", "a,b"]


@given(st.text(st.characters(max_codepoint=0x2FF)))
def test_any_text_survives_markdown_and_is_ascii_in_latex(text):
    assert Page(MarkdownIt().renderInline(markdown(text))).text == printable(text)
    bare = re.sub(r"\\.", "", latex(text))
    assert latex(text).isascii() and not set(bare) & set("%#&_^") and bare.count("$") % 2 == 0


def test_latex_compiles_and_fits_the_page(saved_report, awkward_report, tmp_path):
    pdflatex = program("pdflatex")
    files = [f for folder in (saved_report, awkward_report) for f in sorted(folder.rglob("*.tex"))]
    parts = [file.read_text("ascii") for file in files]
    for kind in (results.cycles, results.comparison, results.spiked):
        parts += map(latex_table, all_tables(kind()))
    parts.append(
        latex("".join(map(chr, [*range(32, 0x180), *range(0x391, 0x3CA)])).replace("", " ") + "中")
    )
    preamble = r"\documentclass{article}\usepackage{booktabs,siunitx}\setlength\textwidth{178mm}"
    body = "\n\\clearpage\n".join(parts)
    (tmp_path / "paper.tex").write_text(
        rf"{preamble}\begin{{document}}\sloppy {body}\end{{document}}"
    )
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout
    text = pdf_text(tmp_path / "paper.pdf").replace(" ", "")
    assert all(name in text for name in ("<b>", "a&b", "$x$", "#1", "=SUM(A1)", "50%"))


def test_the_page_loads_in_a_browser_with_nothing_from_outside(awkward_report, tmp_path):
    chromium = program("chromium")
    source = (awkward_report / "report.html").read_text("utf-8")
    links = [v for _, found in Page(source).tags for k, v in found.items() if k in ("src", "href")]
    assert all(link.startswith("data:") for link in links) and not re.search(
        r"url\(|@import", source
    )
    # The page's own policy stays in force, and reports any outside request on the console.
    probe = (
        "<script>onload = () => document.title = 'widths ' + [...document.images].map("
        "image => image.naturalWidth) + ' requests ' + performance.getEntriesByType("
        "'resource').length</script>"
    )
    page = tmp_path / "page.html"
    page.write_text(source.replace("<head>", "<head>" + probe), "utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", "--dump-dom"),
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
    ]
    command = [chromium, *flags, page.as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    widths, requests = re.search(r"<title>widths (\S+) requests (\d+)", run.stdout).groups()
    assert widths.count(",") + 1 == source.count("<img") and "0" not in widths.split(",")
    assert requests == "0" and "CONSOLE" not in run.stderr


def test_the_real_curve_gives_alpha_as_a_limit(reference):
    result = fitkit.fit(fitkit.read(reference / "data/psi-protein/eot.csv"), on=0, noise="white")
    alpha = next(row for row in all_tables(result)[0].data if row["parameter"] == "alpha")
    assert alpha["value"] is None and alpha["high"] is None and 3 < alpha["low"] < 4
    assert re.search(r"α +> 3\.\d ", result.summary())
