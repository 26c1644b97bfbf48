"""Text in any usual encoding as UTF-8 with plain line feeds."""

import codecs
import re

from fitkit.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
# A heading is too short for statistics. Its word for time or its ohm sign identifies the code page.
_CODE_PAGE_WORDS = {
    "cp1251": ["Время", "время"],
    "cp1253": ["Χρόνος", "(Ω)", "[Ω]", "kΩ", "MΩ", "/Ω"],
    "gb18030": ["时间", "Ω)", "Ω]"],
    "cp932": ["時間", "時刻", "Ω)", "Ω]"],
    "cp949": ["시간", "Ω)", "Ω]"],
    "cp950": ["時間"],
}
_PROBE = 1 << 16


def to_utf8(content: bytes, name: str) -> bytes:
    encoding = _wide_encoding(content)
    if encoding:
        content = content.decode(encoding, "ignore").encode()
    elif _is_binary(content[:4096]):
        raise InputError(
            f"{name} is a binary or compressed file. Unpack it, or export it from the "
            "instrument's program as text or as a workbook."
        )
    if not content.isascii():
        # Byte-order marks also occur in the middle of joined files.
        content = _from_narrow(content.replace(codecs.BOM_UTF8, b""))
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.replace(b"\0", b"").rstrip(b"\x1a")


def _is_binary(head: bytes) -> bool:
    """HDF5 begins with little but zeros, which also pad some headers of text."""
    controls = re.findall(rb"[\x01-\x08\x0e-\x1a]", head)
    return len(controls) > len(head) / 20 or head.startswith(b"\x89HDF")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Padding puts NULs at even and odd places alike; UTF-16 puts them at only one of the two.
    probe = content[:_PROBE]
    even, odd = probe[::2].count(0), probe[1::2].count(0)
    if abs(even - odd) > len(probe) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_narrow(content: bytes) -> bytes:
    try:
        content.decode()
    except UnicodeDecodeError as problem:
        if problem.reason == "unexpected end of data":
            return content[: problem.start]
        return content.decode(_code_page(content[:_PROBE]), "replace").encode()
    return content


def _code_page(probe: bytes) -> str:
    foreign = b"\n".join(line for line in probe.splitlines() if not line.isascii())
    told = [
        (len(word.encode(page)), page)
        for page, words in _CODE_PAGE_WORDS.items()
        for word in words
        if word.encode(page) in foreign
    ]
    if told:
        return max(told)[1]
    # One stray byte from a bad connection does not change the encoding.
    text = foreign.decode(errors="replace")
    if 2 * text.count("\ufffd") <= sum(not character.isascii() for character in text):
        return "utf-8"
    if re.search(rb"[\x80-\xff]{4}", foreign):
        from charset_normalizer import from_bytes

        if best := from_bytes(foreign, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
