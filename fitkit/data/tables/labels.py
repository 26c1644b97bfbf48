"""What a column's heading says: its name, its unit, and whether it is a time."""

import re
import unicodedata

from fitkit.units import share_unit

_TIME_UNITS = {
    1e-9: "ns nsec nanosecond nanoseconds",
    1e-6: "us μs usec μsec micros microsecond microseconds мкс",
    1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒",
    1.0: "s sec secs second seconds sek sekunde sekunden seg segundos secondes secondi с сек 秒 초",
    60.0: "min mins mn minute minutes minuten minutos minuti мин 分 分钟 분",
    3600.0: "h hr hrs hour hours std stunden horas heures ore ч час 小时",
    86400.0: "d day days tage dias días jours",
}
_SECONDS = {word: size for size, words in _TIME_UNITS.items() for word in words.split()}
_TIME_WORD = re.compile(
    r"\b(time|times|timestamp|datetime|date|clock|elapsed|runtime|uptime|epoch|reltime|x value"
    r"|\w*zeit|zeitstempel|datum|temps|tiempo|tempo|fecha|hora|heure|tijd|tid|czas|čas|aika|zaman"
    r"|время|χρόνοσ)\b|时间|時間|時刻|시간"
)
PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2}
PREFIXES |= {"": 1.0, "h": 1e2, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXED = re.compile(
    rf"([{''.join(PREFIXES)}]?) ?"
    r"(Ω|(?i:ohms?|volts?|amps?)(?: ?[AD]C)?|[VA] ?[AD]C|Hz|Pa|bar|Torr|mol|[VASFWCNJKmgLl])"
)
_OTHER_UNIT = re.compile(
    r"[°º] ?[CF]?|deg(ree)? ?[CF]?|%\s?\w*|pp[mbt]v?|RH|counts?|cts|a\.? ?u\.?|arb\.?( ?u\w*\.?)?"
    r"|Å|eV|dB|sccm|sl?pm|slm|lpm|rpm|psi|RIU|RU|cm\^?[-−]1|1/cm|[kMG]",
)
# For loggers that write only capitals. Ambiguous units, such as UV, are left out.
_IN_CAPITALS = {
    unit.upper(): unit
    for unit in re.findall(
        r"\w+",
        "mV mA uA nA mW uW Hz kHz MHz mg ug ng nm um nF pF uF kPa hPa mbar Torr mTorr degC sccm "
        "counts",
    )
}
# Roots, logarithms, powers and reciprocals of the time, as plots of diffusion have them.
_TIME = r"(?i:time|zeit|temps|tiempo|tempo)"
_ROOT = r"(?i:sqrt?|sq\.? ?rt|square ?root|root|wurzel|racine|ra[ií]z|√)"
_OF = r"[ _(\[]*(?:(?i:of)[ _])?"
_POWER = r"\)? ?(?:\^|\*\*|[½²])"
_FUNCTION_OF_TIME = re.compile(
    rf"(?:[^/]*[ _])?{_ROOT}{_OF}(?:{_TIME}|[tT]|s|sec|min|h)(?![a-z])"
    rf"|(?i:ln|lg|log(?: ?10)?|inv(?:erse)?|reciprocal|1 ?/){_OF}(?:{_TIME}|t)(?![a-z])"
    rf"|\(?(?:{_TIME}|t|s|sec|min|h)(?:{_POWER}|\(?(?:1[/⁄]2|0[.,]5)\)?$)"
    rf"|(?:{_TIME}|t)[ _]?(?:{_ROOT}|(?i:squared|ln))(?![a-z])"
)
_BRACKETED = re.compile(r"(.*?)[\s_,/]*[(\[{（［]([^()\[\]]*)[)\]}）］]\s*", re.DOTALL)


def plain(text: str) -> str:
    """`text` with look-alike characters (µ and μ, wide brackets) and spacing made uniform."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def folded(text: str) -> str:
    """`text` as it is compared with what the user types."""
    return plain(text).casefold().replace("ω", "ohm").replace(" ", "")


def words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(text))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def seconds_in(unit: str) -> float | None:
    """The length in seconds of a unit of time, in any letter case."""
    return _SECONDS.get(bare_unit(plain(unit)).casefold().rstrip("."))


def is_time_unit(unit: str) -> bool:
    """Stricter than `seconds_in`, for a unit alone: S and mS are siemens, `std` is a deviation."""
    unit = bare_unit(plain(unit))
    return (
        bool(seconds_in(unit))
        and unit != "d"
        and (unit.islower() or len(unit) > 2)
        and (unit.lower() != "std")
    )


def is_unit(text: str) -> bool:
    text = _IN_CAPITALS.get(text := plain(text), text)
    is_listed = _PREFIXED.fullmatch(text) or _OTHER_UNIT.fullmatch(text)
    return bool(is_time_unit(text) or is_listed or (text[:1] != "(" and share_unit(text)))


def is_compound_unit(text: str) -> bool:
    """Whether it is a unit such as ml/min, m/s^2 or Ω·cm."""
    parts = re.split(r"[/·*]", re.sub(r"\^?-?\d", "", plain(text)))
    return len(parts) > 1 and all(is_unit(part) for part in parts if part) and any(parts)


def bare_unit(text: str) -> str:
    return re.sub(r"^[(\[]\s*(.*?)\s*[)\]]$", r"\1", text.strip())


def unit_ratio(unit: str, target: str) -> float | None:
    """How many of `target` make one `unit`, if they differ only by a prefix or are both times."""
    (base, size), (target_base, target_size) = _base_and_size(unit), _base_and_size(target)
    return size / target_size if base == target_base else None


def is_multiple(unit: str) -> bool:
    """Whether it is a multiple of a base unit, such as kΩ or min."""
    return _base_and_size(unit)[1] != 1


def split_label(label: str) -> tuple[str, str]:
    """Name and unit of `R (kΩ)`, `R[kΩ]`, `R/kΩ`, `R_kOhm`, `R in kΩ` or `kΩ`."""
    label = " ".join(label.split())
    if match := _BRACKETED.fullmatch(label):
        return match[1] or match[2], match[2].strip()
    # In "10 ppm" the unit is that of the condition, not of the column.
    if re.fullmatch(r"[-+]?[\d.,]+ ?\S*", label):
        return label, ""
    if is_unit(label) and (len(label) > 1 or label in "sVΩ%"):
        return label, label
    for cut in reversed(list(re.finditer(r"\s+in\s+|\s*[/_,]\s*|\s+", label))):
        name, unit = label[: cut.start()], label[cut.end() :]
        # In "Sensor A" and "ch_C" the letter is not a unit; in "I/A" it is.
        lettered = len(unit) == 1 and unit.isascii() and unit.isupper() and unit != "V"
        if name and is_unit(unit) and not (lettered and cut[0].strip() in ("", "_")):
            # "Rate Å/s" and "dm/dt/s" end in a time without being one, as does "after 30 min".
            is_part = "/" in cut[0] or (cut[0].isspace() and re.search(r"\s[\d.,]+$", name))
            if is_time_unit(unit) and is_part and not _has_time_word(name):
                break
            return name.removesuffix(" in"), unit
    return label, ""


def concentration_unit(name: str, unit: str) -> str:
    """The % of `Humidity (%)` is not by volume."""
    is_humidity = re.search(r"\b(rh|rf)\b|humid|feucht", " ".join(words(name)))
    return "%RH" if unit == "%" and is_humidity else unit


def join_label(name: str, unit: str) -> str:
    return f"{name} ({unit})".lstrip() if unit else name


def names_time(label: str) -> bool:
    """Whether a heading announces a time, by a word or by its unit."""
    name, unit = split_label(label)
    if is_time_unit(unit):
        return True
    if is_unit(unit) and unit != "m" and not seconds_in(unit):
        return False
    if words(name) == ["t"] and seconds_in(unit):
        return True
    return _has_time_word(label) or (words(name) == ["t"] and "t" in name)


def names_function_of_time(label: str) -> bool:
    """Whether a heading is like `sqrt(t)`, `root_time` or `Time (s^0.5)`."""
    name, unit = split_label(label)
    if is_unit(unit) and not is_time_unit(unit):
        return False
    # In "k (mg/√s)" the root is only a part of the unit.
    parts = (name, unit, f"{name}({unit})", label)
    return any(_FUNCTION_OF_TIME.match(part) for part in parts)


def stated_time_unit(*texts: str) -> str:
    """The first unit of time among the words of `texts`, as in `Elapsed minutes`."""
    for text in texts:
        if seconds_in(text):
            return bare_unit(text)
        # A lone letter inside a name is as likely to be a channel: "Time D".
        found = [w for w in words(text) if w in _SECONDS and (len(w) > 1 or w == "s")]
        if len(found) == 1:
            return found[0]
    return ""


def _has_time_word(text: str) -> bool:
    return bool(_TIME_WORD.search(" ".join(words(text)))) or text.strip() == "t"


def _base_and_size(unit: str) -> tuple[str, float]:
    unit = _IN_CAPITALS.get(unit := plain(unit), unit)
    if is_time_unit(unit):
        return "s", seconds_in(unit) or 1.0
    # A bare % may be a share of anything.
    if unit != "%" and (share := share_unit(unit)):
        return f"ppm of {share[1]}", round(share[0] * 1e6, 9)
    if match := _PREFIXED.fullmatch(unit):
        return re.sub("(?i)ohms?", "Ω", match[2]), PREFIXES[match[1]]
    return ("", PREFIXES[unit]) if unit in ("", "k", "M", "G") else (unit, 1.0)
