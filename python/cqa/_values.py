"""Python's richer values as those of cqa, and back. The spellings are those of the same values in an Arrow table."""

from __future__ import annotations

import datetime as dt
import enum
import numbers
import sys
import uuid
from decimal import Decimal
from typing import Any, Union

from ._errors import Error

Value = Union[None, int, Decimal, str]


def _clock(moment: dt.datetime | dt.time) -> str:
    fraction = f".{moment.microsecond:06}{getattr(moment, 'nanosecond', 0):03}".rstrip("0").rstrip(".")
    return f"{moment.hour:02}:{moment.minute:02}:{moment.second:02}{fraction}"


def simplified(value: Any) -> Value | bool | float | bytes:
    """A value of one of the types that the native part reads."""
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return None
    if numpy is not None and isinstance(value, numpy.generic):
        # A datetime has no nanoseconds, and a narrow float would gain digits.
        if value.dtype.kind in "Mm" and numpy.datetime_data(value.dtype)[0] == "ns":
            value = value.astype(f"{value.dtype.kind}8[us]")
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if value is None or isinstance(value, (bool, int, float, str, bytes, Decimal)):
        return value
    if isinstance(value, dt.datetime):
        is_zoned = value.utcoffset() is not None
        moment = value.astimezone(dt.timezone.utc) if is_zoned else value
        return f"{moment.date().isoformat()} {_clock(moment)}{'+00' if is_zoned else ''}"
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, dt.time):
        return _clock(value)
    if isinstance(value, dt.timedelta):
        return Decimal(value // dt.timedelta(microseconds=1)).scaleb(-6)
    if isinstance(value, enum.Enum):
        return simplified(value.value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, (bytearray, memoryview)):
        return bytes(value)
    if isinstance(value, uuid.UUID):
        return str(value)
    raise Error(f"a {type(value).__name__} cannot be a value", hint="turn it into a text, a number or a date")


def _moment(text: str) -> dt.datetime:
    date, _, clock = text.removesuffix("+00").partition(" ")
    zone = dt.timezone.utc if text.endswith("+00") else None
    return dt.datetime.combine(dt.date.fromisoformat(date), _time(clock or "00:00:00"), zone)


def _time(text: str) -> dt.time:
    clock, _, fraction = text.partition(".")
    return dt.time.fromisoformat(clock).replace(microsecond=int(fraction[:6].ljust(6, "0")))


def like(value: Value, sample: Any) -> Any:
    """The value in the type of `sample`, another cell of its column. One that has no such form is left as it is."""
    try:
        if isinstance(value, str):
            if isinstance(sample, bool):
                return {"true": True, "false": False}[value]
            if isinstance(sample, dt.datetime):
                return _moment(value)
            if isinstance(sample, dt.date):
                return dt.date.fromisoformat(value)
            if isinstance(sample, dt.time):
                return _time(value)
            if isinstance(sample, uuid.UUID):
                return uuid.UUID(value)
            if isinstance(sample, bytes) and value.startswith("x'"):
                return bytes.fromhex(value[2:-1])
        elif value is not None:
            if isinstance(sample, dt.timedelta):
                return dt.timedelta(microseconds=int(value * 10**6))
            if isinstance(sample, (float, Decimal, str)):
                return type(sample)(value)
            if isinstance(sample, int) and isinstance(value, Decimal):
                return float(value)
    except (KeyError, ValueError):
        pass
    return value
