"""The types of the reader's options. They are separate so that `fitkit --help` stays fast."""

import os
from typing import Literal

FilePath = str | os.PathLike[str]
Selector = str | int  # a column or a sheet, by name or by number from 1
DecimalMark = Literal["point", "comma", ".", ",", "dot"]
Transform = Literal["resistance", "conductance", "log-resistance", "log-conductance", "log"]
TIME_SOURCES = ("header", "name", "modified")  # what `times` takes besides a table
