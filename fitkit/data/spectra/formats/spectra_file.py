"""The spectra of one file, in any layout."""

from dataclasses import dataclass, field

from fitkit.data.spectra.formats.blocks import Block
from fitkit.data.spectra.spectrum import Spectrum
from fitkit.data.tables.table import Column, Table
from fitkit.errors import Notice


@dataclass
class SpectraFile:
    table: Table
    spectra: list[Spectrum]
    # Possible sources of the times: columns with a cell for each spectrum, headings or titles.
    leading: list[Column] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)

    @property
    def notices(self) -> list[Notice]:
        return self.table.notices
