"""Times in days from the start: single ones, and lists of output times."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any, Optional, Union

import numpy as np

from ..errors import InputError, Problem
from ..model import Array
from . import limits
from .dates import day_comes_first, looks_like_date, parse_date
from .findings import Findings
from .numerals import is_blank, split_number, tidy
from .units import TIME, format_time, parse_quantity

StartDate = Optional[Union[date, str]]

_FORMS = "Write times like '10 yr, 25 yr' or 'every 10 yr to 100 yr'."
_EVERY = re.compile(r"every (?P<step>.+?)(?: from (?P<first>.+?))? (?:up to|to|until|for) (?P<last>.+)", re.I)
_MONTH_DAY_YEAR = re.compile(r"([^\W\d_]{3,}\.? [0-9]{1,2}(?:st|nd|rd|th)?), ?(?=[0-9]{4}\b)")


def parse_time(
    value: Any, start_date: StartDate = None, day_first: bool | None = None, decimal: str = ""
) -> float:
    """Days from the start, for a number of days, a time with a unit, or a date."""
    if looks_like_date(value):
        moment = parse_date(value, day_first)
        if not start_date:
            raise InputError(Problem("A date needs a start date.", "Set START_DATE, or give times in days."))
        return (moment - parse_date(start_date)).total_seconds() / 86400
    days = parse_quantity(value, TIME, decimal=decimal)
    if 19000101 <= days <= 22001231 and re.fullmatch(r"[0-9]{8}(\.0)?", tidy(str(value))):
        with suppress(ValueError):
            meant = datetime.strptime(f"{days:.0f}", "%Y%m%d")
            message = f"'{days:.0f}' could be a date or a number of days."
            raise InputError(Problem(message, f"Write {meant:%Y-%m-%d}, or {days:.0f} d."))
    if abs(days) > limits.MAX_DAYS:
        raise InputError(Problem(f"'{value}' is beyond the limit of {format_time(limits.MAX_DAYS)}."))
    return days


def parse_duration(text: Any, start_date: StartDate = None) -> float:
    """A span of more than no time, in days. A date is the span from `start_date` to it."""
    days = 0.0 if is_blank(text) else parse_time(text, start_date)
    if days <= 0:
        raise InputError(Problem("A time above 0 is needed.", "Write one such as '30 yr'."))
    return days


def parse_times(text: Any, start_date: StartDate = None) -> Array:
    """The output times in days, in order and each once. Blank text gives none.

    It lists times, dates and series such as `every 10 yr from 5 yr to 95 yr`. A series includes its end.
    """
    if isinstance(text, str):
        items = _items(text)
    else:
        items = [] if text is None else list(text) if np.iterable(text) else [text]
    limits.check_times(len(items))
    findings, times = Findings(), []
    day_first = day_comes_first(items)
    for item in items:
        with findings.collect():
            if isinstance(item, str) and item.casefold().startswith("every"):
                times += _series(item, start_date, day_first)
            else:
                times.append(parse_time(item, start_date, day_first))
            if min(times) < 0:
                times = [time for time in times if time >= 0]
                findings.problem(
                    f"'{item}' is before the start.", "Give times from 0, or an earlier START_DATE."
                )
    findings.check()
    _refuse_shared_unit(items, times)
    ordered = np.sort(times)
    ordered = ordered[np.diff(ordered, prepend=-1) > 1e-12 * ordered]
    limits.check_times(len(ordered))
    return ordered


def _items(text: str) -> list[str]:
    """Split a list. Commas separate its items, unless semicolons or line breaks do."""
    text = _MONTH_DAY_YEAR.sub(r"\1 ", text.strip().strip("[]"))
    marks = r"[;\n]|,\s|\sand\s|(?<![0-9]),|,(?![0-9])"
    items = [tidy(item) for item in re.split(marks, text) if tidy(item)]
    if len(items) == 1 and re.fullmatch(r"[0-9.]+( [0-9.]+)+", items[0]):
        raise InputError(Problem(f"'{items[0]}' could be one time or several.", "Put commas between times."))
    if re.search(r"[;\n]|,\s", text):
        return items
    return [part for item in items for part in _split_tight(item, len(items) > 1)]


def _split_tight(item: str, among_others: bool) -> list[str]:
    """Commas with no space after them separate times, unless they could as well be part of one number."""
    pieces = item.split(",")
    if len(pieces) == 1 or item.casefold().startswith("every"):
        return [item]
    if any(map(looks_like_date, pieces)):
        return pieces
    if pieces[0] == "0" and len(pieces) == 2 and "." not in item and not among_others:
        return [item]
    leading_zero = any(re.match("0[0-9]", piece) for piece in pieces)
    if not leading_zero and (
        len(pieces) > 2 or (re.search(r"\.[0-9]", item) and len(pieces[1].split(".")[0]) != 3)
    ):
        return pieces
    with suppress(InputError):
        first, second = (split_number(piece)[0] for piece in pieces[:2])
        if len(pieces) == 2 and second <= first and not among_others:  # a list would rise
            return [item]
    remedy = "Put a space after each comma between times, and write decimals with a point."
    raise InputError(Problem(f"'{item}' could be one time or several.", remedy))


def _series(item: str, start_date: StartDate, day_first: bool | None) -> list[float]:
    match = _EVERY.fullmatch(item)
    if not match:
        raise InputError(Problem(f"'{item}' does not say where it ends.", _FORMS))
    written = f"1 {match['step']}" if match["step"].isalpha() else match["step"]
    step, last = parse_quantity(written, TIME), parse_time(match["last"], start_date, day_first)
    first = parse_time(match["first"], start_date, day_first) if match["first"] else step
    if _is_bare(written) != _is_bare(match["last"]) and not looks_like_date(match["last"]):
        raise InputError(Problem(f"In '{item}' only one of the times has a unit.", _FORMS))
    if step <= 0 or last < first:
        raise InputError(Problem(f"'{item}' needs a step above 0, and an end after its start.", _FORMS))
    limits.check_times((last - first) / step)
    times = first + step * np.arange((last - first) / step + 1)
    # A date is up to a day from a whole number of mean years, and stands for the last of them.
    near = min(1.0, step / 20) if looks_like_date(match["last"]) else 1e-9 * step
    return [*times[times < last - near], last]


def _is_bare(item: Any) -> bool:
    return isinstance(item, str) and bool(re.fullmatch(r"[0-9.,+eE -]+", item)) and not looks_like_date(item)


def _refuse_shared_unit(items: list[Any], times: list[float]) -> None:
    """In `10, 25, 50 yr` the bare numbers would be days, which is hardly what was meant."""
    if len(items) > 1 and len(times) == len(items) and all(map(_is_bare, items[:-1])):
        last = items[-1]
        if isinstance(last, str) and not looks_like_date(last) and not last.casefold().startswith("every"):
            number, unit = split_number(last)
            if number != times[-1] and 0 < max(times[:-1]) < number:
                message = f"Only the last time is in '{unit}', and the others would be days."
                raise InputError(Problem(message, "Write the unit after each time."))
