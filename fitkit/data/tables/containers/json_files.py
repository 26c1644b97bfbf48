"""JSON and JSON Lines."""

import json
import re
from typing import Any

from fitkit.data.tables import limits
from fitkit.data.tables.containers.arrays import refusing_damage
from fitkit.data.tables.containers.palmsens import is_session, session_tables
from fitkit.data.tables.containers.trees import tree_tables
from fitkit.data.tables.layouts.assembly import says_simulated, skipped_notice
from fitkit.data.tables.layouts.rows import Row
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.data.tables.text.decoding import to_utf8
from fitkit.errors import InputError, Notice

_BETWEEN = r"(?:[\s,]|(?:#|//)[^\n]*)*+"  # JSON has no comments, but people write them.
# A log's `[10:00:00]` and a heading's `[s]` are not JSON.
_OPENING = re.compile(_BETWEEN.encode() + rb'((\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*[-"\d])')
_SYNTAX = re.compile(rb'[{}]|":|\[\s*[-"\d]|^\s*\]', re.MULTILINE)
_MOST_BAD_LINES = 100
_ENCODING_BYTES = b"\0\xef\xbb\xbf\xff\xfe"  # byte-order marks, and the zeros of UTF-16
_RESULT = re.compile(rb'\{\s*"format":\s*\d+,')


def is_json(content: bytes) -> bool:
    """Whether it is JSON. The end is checked too, because a table may have a JSON header."""
    last_lines = content[-4096:].translate(None, _ENCODING_BYTES).strip().splitlines()[-3:]
    return bool(_OPENING.match(_head(content)) and _SYNTAX.search(b"\n".join(last_lines)))


def is_result(content: bytes) -> bool:
    """Whether it begins as fitkit's own result file does."""
    return bool(_RESULT.match(head := _head(content))) and b'"model"' in head


def _head(content: bytes) -> bytes:
    return content[:4096].translate(None, _ENCODING_BYTES).lstrip()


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
        table.simulated = says_simulated(content[:100].decode(errors="ignore"))
    return tables


def _documents(text: str) -> tuple[list[Any], list[Notice]]:
    """One document, or one on each line. A logger may leave some lines unfinished."""
    decoder, position = json.JSONDecoder(parse_int=float, strict=False), 0
    documents: list[Any] = []
    unreadable: list[Row] = []
    skip = re.compile(_BETWEEN).match
    while (gap := skip(text, position)) and (start := gap.end()) < len(text):
        try:
            document, position = decoder.raw_decode(text, start)
            documents.append(document)
        except json.JSONDecodeError:
            if not documents or len(unreadable) >= _MOST_BAD_LINES:
                raise
            position = text.find("\n", start) + 1 or len(text)
            unreadable.append(Row(text.count("\n", 0, start), [text[start:position][:100]]))
    return documents, [skipped_notice(unreadable)] if unreadable else []
