"""A user's values, in forms that the driver can send."""

import datetime as dt
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import pytz  # type: ignore[import-untyped]  # the driver's own zones, which come with it


def sendable(value: Any) -> Any:
    """The same value. A datetime in a `ZoneInfo`, as our frames hold them, can crash the driver."""
    if isinstance(value, Mapping):
        return {key: sendable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [sendable(item) for item in value]
    if not isinstance(value, dt.datetime) or not isinstance(value.tzinfo, ZoneInfo):
        return value
    if value.tzinfo.key in pytz.all_timezones_set:
        return value.astimezone(pytz.timezone(value.tzinfo.key))
    return value.astimezone(dt.timezone(value.utcoffset() or dt.timedelta()))
