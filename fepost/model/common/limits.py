"""Sizes past which input is refused before anything is allocated."""

from fepost.model.common.errors import InputError

LIMITS = {
    "points": 500_000_000,
    "modes": 1_000,
    "samples": 2_000_000_000,
    "frequency lines": 1_000_000,
    "channels": 4_096,
    "bytes in memory": 64 << 30,
    "bytes of table": 4 << 30,
    "bytes of job file": 16 << 20,
}


def check_limit(what: str, count: int) -> None:
    """Refuse a count that is negative or past its limit."""
    if not 0 <= count <= LIMITS[what]:
        raise InputError(
            f"declares {count:,} {what}, and the limit is {LIMITS[what]:,}. "
            "Check that the file is not damaged, or split the work."
        )
