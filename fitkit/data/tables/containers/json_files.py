"""JSON and JSON Lines."""

import json
import re
from typing import Any

from fitkit.data.tables import limits
from fitkit.data.tables.containers.arrays import refusing_damage
from fitkit.data.tables.containers.palmsens import is_session, session_tables
from fitkit.data.tables.containers.trees import tree_tables
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.data.tables.text.decoding import to_utf8
from fitkit.errors import InputError, Notice

# A log's `[10:00:00]` and a heading's `[s]` are none.
_OPENING = re.compile(rb'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*[-"\d]')
_BESIDE_THE_TEXT = b"\0\xef\xbb\xbf\xff\xfe"  # byte-order marks, and the zeros of UTF-16
_RESULT = re.compile(rb'\{\s*"format":\s*\d+,')
_BETWEEN = re.compile(r"[\s,]*")


def is_json(content: bytes) -> bool:
    return bool(_OPENING.match(_head(content)))


def is_result(content: bytes) -> bool:
    """Whether it begins as fitkit's own result file does."""
    return bool(_RESULT.match(head := _head(content))) and b'"model"' in head


def _head(content: bytes) -> bytes:
    return content[:4096].translate(None, _BESIDE_THE_TEXT).lstrip()


def json_tables(source: Source) -> list[Table]:
    if is_result(source.content):
        raise InputError(
            f"{source.name} is a result of fitkit, not a measurement. Open it with fitkit report."
        )
    limits.refuse_past(limits.MAX_JSON_BYTES, len(source.content), "bytes of JSON", source.name)
    content = to_utf8(source.content, source.name)
    entries = sum(map(content.count, (b",", b"[", b"{")))
    limits.refuse_past(limits.MAX_JSON_ENTRIES, entries, "entries of JSON", source.name)
    with refusing_damage(source.name, "JSON"):
        documents, notices = _documents(content.decode())
        if is_session(documents[0]):
            return session_tables(documents[0], source.name)
        tree = documents[0] if len(documents) == 1 else documents
        tables = tree_tables(tree, source.name)
    for table in tables:
        table.notices += notices
    return tables


def _documents(text: str) -> tuple[list[Any], list[Notice]]:
    """One, or one on each line, of which a logger that was stopped leaves the last unfinished."""
    decoder, position = json.JSONDecoder(parse_int=float, strict=False), 0
    documents: list[Any] = []
    while (position := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError:
            if len(documents) < 2 or "\n" in text[position:].strip():
                raise
            return documents, [Notice("cut_last_line", "The last line is cut short; left out.")]
        documents.append(document)
    return documents, []
