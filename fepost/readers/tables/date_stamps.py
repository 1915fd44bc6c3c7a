"""Rows that begin with a date and a time of day."""

import re
from collections.abc import Sequence

_STAMP = re.compile(
    r"""\s*["']?(?P<date>\d{1,4}[-./]\d\d?[-./]\d{1,4})?[ T]?(?P<h>\d\d?):(?P<m>\d\d):(?P<s>\d\d)"""
    r"""(?:(?:\.|,(?=\d+["';\t]))(?P<fraction>\d+))?(?: ?(?P<half>[AP]M))?"""
    r"""(?:Z| ?UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?["']?(?=[\s,;|]|$)""",
    re.ASCII,
)
TIME_LABEL = ("time [s]",)


def is_stamped(lines: Sequence[str]) -> bool:
    return sum(map(bool, map(_STAMP.match, lines))) >= 2


def in_seconds(lines: Sequence[str]) -> list[str]:
    """With each stamp as the seconds since the first, in whole microseconds, so that it needs no decimal mark.

    A change of the date counts as one day, so the order of day and month does not matter.
    """
    converted, first, days, before = [], None, 0, ("", 0)
    for line in lines:
        if stamp := _STAMP.match(line):
            hour = int(stamp["h"]) % 12 + 12 * (stamp["half"] == "PM") if stamp["half"] else int(stamp["h"])
            is_midnight = stamp["date"] != before[0] if stamp["date"] else (before[1], hour) == (23, 0)
            days, before = days + (first is not None and is_midnight), (stamp["date"], hour)
            zone = 60 * int(stamp["zone"]) + int(stamp["zone"][0] + stamp["zone_minutes"]) if stamp["zone"] else 0
            seconds = 60 * (60 * (24 * days + hour) + int(stamp["m"]) - zone) + int(stamp["s"])
            micro = 10**6 * seconds + round(1e6 * float(f"0.{stamp['fraction'] or 0}"))
            first = micro if first is None else first
            line = f"{micro - first}e-6{line[stamp.end() :]}"
        converted.append(line)
    return converted
