"""One cell to a number, whatever its decimal mark, its unit or its way of saying "nothing"."""

import math
import re

# A mark with no digit or letter in it is a blank too: -?-, ***, --.
_BLANK_WORDS = re.compile(
    r"n/?a|nan|null|none|nil|x+|inop|invalid|missing|unknown|no ?(data|signal|value)|(leads? ?)?off"
)
_FLAGS = dict.fromkeys(("yes", "y", "true", "on", "x", "ja", "oui", "si", "sí", "wahr"), 1.0)
_FLAGS |= dict.fromkeys(("no", "n", "false", "off", "nein", "nei", "non", "falsch"), 0.0)
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d)\s*([a-zµμ/]+)\.?")


def split_unit(cell: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(cell.strip().casefold())
    return (found[1], found[2]) if found else (cell, "")


def number(cell: str) -> float:
    """NaN for a blank. Raises ValueError for any other word."""
    try:
        value = float(cell)
    except ValueError:
        text = cell.strip().casefold().replace("\N{MINUS SIGN}", "-")
        # A monitor puts a question mark beside a value that it doubts.
        if (
            "?" in text
            or not re.search(r"[^\W_]", text)
            or _BLANK_WORDS.fullmatch(text.strip("#<>[]()"))
        ):
            return math.nan
        text = re.sub(r"[\s']|(bpm|rpm|brpm|/min)$", "", text)
        # Of a point and a comma, the later is the decimal mark.
        comma = text.rfind(",") > text.rfind(".")
        value = float(text.replace(".", "").replace(",", ".") if comma else text.replace(",", ""))
    if math.isinf(value):
        raise ValueError(cell)
    return value


def flag(cell: str) -> float:
    word = cell.strip().casefold()
    return _FLAGS[word] if word in _FLAGS else number(cell)
