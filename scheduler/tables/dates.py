"""Dates and times of day, as people write them. A time has a zone only if its cell gives an offset."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from scheduler.tables.faults import CellError, Question

# How each month's name begins in English, German, Spanish and Polish.
_MONTHS = (
    "jan|jän|ene|sty",
    "feb|lut",
    "mar|mär|mrz",
    "apr|abr|kwi",
    "may|mai|maj",
    "jun|cze",
    "jul|lip",
    "aug|ago|sie",
    "sep|wrz",
    "oct|okt|paź",
    "nov|lis",
    "dec|dez|dic|gru",
)
_TIME = re.compile(
    r"(?:^|,? (?:at )?|t)(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?(?:[ap]\.? ?m|uhr)))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)? ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_MONTH = r"(?P<month>[^\W\d]{3,})\.?"
_YEAR = r",?[ /-](?:de )?(?P<year>\d{4}|\d\d)"
_NAMED = (re.compile(rf"{_DAY}[ /-](?:de )?{_MONTH}{_YEAR}"), re.compile(rf"{_MONTH}[ /-]{_DAY}{_YEAR}"))
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_SERIAL_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_SERIAL_DAYS = (20_000, 80_000)  # 1954 to 2119
_YEARS = range(1950, 2200)


def date_order_of(texts: Iterable[str]) -> str | None:
    """The order, "dmy" or "mdy", if some of these dates can be read in only one order, and all agree."""
    orders = set()
    for text in texts:
        if (found := _YEAR_LAST.match(_WEEKDAY.sub("", text.lower()))) and found[2] != ".":
            orders |= {order for order, day in (("dmy", found[1]), ("mdy", found[3])) if int(day) > 12}
    return orders.pop() if len(orders) == 1 else None


def parse_moment(cell: Any, date_order: str | None) -> tuple[date | None, time | None]:
    """The date and the time of day that a cell holds; either may be missing."""
    if isinstance(cell, str) and re.fullmatch(r"\d{5}(?:[.,]\d+)?|0[.,]\d{3,}", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        if 0 <= cell < 1:
            cell = timedelta(days=cell)
        elif _SERIAL_DAYS[0] <= cell < _SERIAL_DAYS[1]:
            moment = _SERIAL_DAY_ZERO + timedelta(seconds=round(cell * 86_400))
            return moment.date(), moment.time() if cell % 1 else None
        else:
            cell = str(cell)
    if isinstance(cell, timedelta) and cell.days == 0:
        cell = (_SERIAL_DAY_ZERO + cell).time()
    if isinstance(cell, time):
        return None, _to_the_second(datetime.combine(_SERIAL_DAY_ZERO, cell)).time()
    if isinstance(cell, datetime) and cell.year in _YEARS:
        moment = _to_the_second(cell)
        return moment.date(), moment.time()
    if isinstance(cell, date) and cell.year in _YEARS:
        return cell, None
    if isinstance(cell, str):
        text = cell.lower()
        clock = _TIME.search(text)
        day = text[: clock.start()] if clock else text
        return _date(day, date_order) if day else None, _time(clock) if clock else None
    raise CellError("is not a date or a time, such as 2026-03-14 08:30")


def _to_the_second(moment: datetime) -> datetime:
    """Spreadsheets keep times as fractions of a day, so 08:30 can come back as 08:29:59.999."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = "Z" if clock["zone"] in ("z", "utc") else clock["zone"] or ""
    try:
        return time.fromisoformat(
            f"{hour:02}:{int(clock['minute'] or 0):02}:{int(clock['second'] or 0):02}{zone}"
        )
    except ValueError:
        raise CellError("is not a time of day") from None


def _date(text: str, date_order: str | None) -> date:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text):
        return _real_date(found[1], int(found[2] or found[4]), int(found[3] or found[5]))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), found[4]
        # Nobody who puts the month first writes dots.
        order = "dmy" if found[2] == "." else date_order or date_order_of([text])
        if order is None and first != second:
            days = {"dmy": _real_date(year, second, first), "mdy": _real_date(year, first, second)}
            options = tuple((order, f"{day.day} {day:%B %Y}") for order, day in days.items())
            question = Question("date_order", f"Which day is {text}?", options)
            raise CellError(f"can be {options[0][1]} or {options[1][1]}; choose the date order", question)
        return _real_date(year, first, second) if order == "mdy" else _real_date(year, second, first)
    for form in _NAMED:
        if found := form.fullmatch(text):
            for month, names in enumerate(_MONTHS, 1):
                if re.match(names, found["month"]):
                    return _real_date(found["year"], month, int(found["day"]))
    raise CellError("is not a date or a time, such as 2026-03-14 08:30")


def _real_date(written_year: str, month: int, day: int) -> date:
    year = int(written_year) + (2000 if len(written_year) == 2 else 0)
    if year in _YEARS:
        with suppress(ValueError):
            return date(year, month, day)
    raise CellError(f"is not a day of the calendar (year {year}, month {month}, day {day})")
