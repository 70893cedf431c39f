"""From cells of text to ids, numbers and times. Each distinct text is converted once."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neocores.algorithms.errors import InputError, warn

_INTEGER = r"0|-?[1-9]\d{0,18}"
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_SLASHED = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)(?!\d)(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d{1,2})[./-](\d{1,2})(?!\d)(.*)")


def _distinct(column: "pd.Series[Any]") -> tuple[Any, "pd.Series[str]"]:
    codes, words = pd.factorize(column)
    return codes, pd.Series(words, dtype="str")


def convert(column: "pd.Series[Any]", rule: Callable[["pd.Series[str]"], Any]) -> "pd.Series[Any]":
    """Apply a rule to the distinct texts that are not empty. An empty cell is missing."""
    codes, words = _distinct(column)
    values = rule(words[words != ""])
    if values.dtype == np.int64 and len(values) < len(words):
        values = values.astype("Int64")
    return pd.Series(values.reindex(words.index).array.take(codes), column.index)


def _integers(words: "pd.Series[str]") -> "pd.Series[int] | None":
    """The integers, if every text is one that prints back the same."""
    if not words.str.fullmatch(_INTEGER).all():
        return None
    try:
        return words.astype("int64[pyarrow]").astype(np.int64)
    except (OverflowError, ValueError):
        return None


def ids(columns: Sequence["pd.Series[Any]"]) -> list["pd.Series[Any]"]:
    """Integers if every id is one, and otherwise all text: 007 is not 7."""
    every = [words[words != ""] for _, words in map(_distinct, columns)]
    whole = all(_integers(words) is not None for words in every)
    return [convert(column, _integers if whole else lambda words: words) for column in columns]


def lookalikes(columns: Sequence["pd.Series[Any]"], what: str) -> list[str]:
    """Names stay as typed, but ones that a spreadsheet or a slip may have split get a warning."""
    if any(column.dtype.kind == "i" for column in columns):
        return []
    words = pd.Series(pd.concat(columns).dropna().unique(), dtype="str")
    folded = (
        words.str.normalize("NFKC").str.casefold().str.replace(r"\.0*(e\+0+)?$", "", regex=True)
    )
    for key in folded[folded.duplicated()][:1]:
        first, second = words[folded == key][:2]
        return [warn(f"The {what} {first!r} and {second!r} look alike, but count as two.")]
    odd = words[~words.str.fullmatch(r"-?\d+")]
    damaged = odd[odd.str.fullmatch(r"(?i)nan|inf|null|#?n/a|#.*[!?]|[\d.,]+(e[+-]\d+)?")]
    if len(damaged) == len(odd) and 0 < len(odd) < len(words):
        return [
            warn(f"{odd.iloc[0]!r} stands among {what} that are whole numbers. It counts as one.")
        ]
    return []


def text(words: "pd.Series[str]") -> "pd.Series[str]":
    return words


@dataclass(frozen=True)
class Dialect:
    """How a file writes numbers and dates. None is "tell from the values"."""

    where: str
    separator: str = ","
    decimal: str | None = None
    dayfirst: bool | None = None

    def further(self, words: "pd.Series[str]") -> "pd.Series[Any]":
        """A column that we only carry along: numbers if nothing is lost by that."""
        if (whole := _integers(words)) is not None:
            return whole
        point = words.str.replace(",", ".") if self.separator == ";" else words
        if point.str.fullmatch(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?").all():
            return point.astype(np.float64)
        return words

    def numbers(self, words: "pd.Series[str]") -> "pd.Series[Any]":
        """Numbers where the text is one, and the text elsewhere."""
        if (whole := _integers(words)) is not None:
            return whole
        clean = words.str.normalize("NFKC").str.replace("\N{MINUS SIGN}", "-")
        clean = clean.str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", regex=True)
        clean = clean.str.replace(
            r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}\b)", "", regex=True
        )
        point = self.decimal or self._point(clean[clean.str.fullmatch(r"[+-]?[\d.,]+")])
        group = "," if point == "." else "."
        grouped = clean.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:\{group}\d{{3}})+(?:\{point}\d*)?")
        clean = clean.where(~grouped, clean.str.replace(group, "")).str.replace(point, ".")
        numeric = clean.str.fullmatch(_NUMBER)
        values = pd.to_numeric(clean[numeric])
        return (
            values if numeric.all() else words.astype(object).mask(numeric, values.astype(object))
        )

    def _point(self, words: "pd.Series[str]") -> str:
        """The decimal mark. 1,234 and 1.234 alone do not tell it."""
        for mark, other in (".,", ",."):
            if words.str.fullmatch(
                rf"[+-]?\d{{1,3}}(?:\{other}\d{{3}}){{2,}}|.*\{other}\d{{3}}\{mark}\d*"
            ).any():
                return mark
        unclear = words.str.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
        for mark in ",.":
            if words[~unclear].str.fullmatch(rf"[+-]?\d*\{mark}\d+").any():
                return mark
        for word in words[unclear]:
            if "," in word or self.separator == ";":
                raise InputError(
                    f"The number {word!r} in {self.where} could have a decimal mark or a thousands "
                    "separator. Name the decimal mark with decimal=',' or decimal='.'."
                )
        return "."

    def times(self, words: "pd.Series[str]") -> "pd.Series[Any]":
        """Numbers, or text in which every date that can be read is ISO 8601."""
        if words.str.match(r"\d{4}-\d\d-\d\d(?:$|[T ]\d\d:\d\d[\d:.+Z-]*$)").all():
            return words
        values = self.numbers(words)
        texts = (
            values[[isinstance(value, str) for value in values]]
            if values.dtype.kind == "O"
            else words[:0]
        )
        if not len(texts):
            return values
        texts = texts.map(lambda word: unicodedata.normalize("NFKC", word))
        dayfirst = self._dayfirst([m for word in texts if (m := _SLASHED.fullmatch(word))])
        values = values.astype(object)
        values[texts.index] = [_iso(word, dayfirst) for word in texts]
        return values

    def _dayfirst(self, dates: list[re.Match[str]]) -> bool:
        if self.dayfirst is not None:
            return self.dayfirst
        day, month = (any(int(date[i]) > 12 for date in dates) for i in (1, 2))
        unclear = [date[0] for date in dates if int(date[1]) != int(date[2])]
        if day == month and unclear:
            raise InputError(
                f"The date {unclear[0]!r} in {self.where} could have the day or the month first. "
                "Say which with dayfirst=True or False (--dayfirst or --no-dayfirst)."
            )
        return day


def _iso(word: str, dayfirst: bool) -> str:
    """The text itself if it is no date that we know."""
    if match := _SLASHED.fullmatch(word):
        day, month = (match[1], match[2]) if dayfirst else (match[2], match[1])
        year = int(match[3]) + (0 if len(match[3]) == 4 else 2000 if int(match[3]) < 69 else 1900)
        spelled = f"{year}-{month:0>2}-{day:0>2}{match[4]}"
    elif match := _YEAR_FIRST.fullmatch(word):
        spelled = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4]}"
    elif re.search(r"[A-Za-z]{3}", word) and re.search(r"\d[\s,-].*\d\d", word):
        spelled = word
    else:
        return word
    if re.search(r"\b(?!UTC|GMT)[A-Z]{2,3}T$", spelled) or int(spelled[5:7] if match else 0) > 12:
        return word  # a zone's abbreviation could be any of several
    try:
        stamp = pd.Timestamp(spelled)
    except ValueError:
        return word
    return stamp.isoformat() if ":" in spelled else stamp.date().isoformat()
