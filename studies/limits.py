"""Limits on input, far above real use. Each is checked before the work that it guards."""

from studies.errors import InputError

LIMITS = {
    "bytes in a file": 1_000_000_000,
    "bytes in an expanded archive": 2_000_000_000,
    "levels of nesting": 64,
    "XML entities": 0,
    "cells in a sheet or matrix": 100_000_000,
    "bridges": 50_000,
    "zones": 10_000,
    "values in the intensity maps": 500_000_000,
    "stored samples": 1_000_000,
    "evaluations": 100_000_000,
}


def require_within(limit: str, amount: float, place: object) -> None:
    """Raise InputError if `amount` passes the named limit."""
    if amount > LIMITS[limit]:
        raise InputError(f"{place}: {amount:,.0f} {limit}; the limit is {LIMITS[limit]:,}")
