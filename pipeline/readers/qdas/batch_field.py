"""A batch's name in K0006, which takes 14 characters."""

import hashlib
from collections.abc import Iterable

#: The part's field in which an export keeps a name that it had to shorten.
REMARK = 1900
_LENGTH = 14


def batch_field(name: str) -> str:
    """A longer name keeps its start and gains a checksum, so that two batches stay apart.

    >>> [batch_field(name) for name in ("B1", "2026-03-02-A17")]
    ['#B1', '2026-03-02-A17']
    """
    if len(name) < _LENGTH:
        return f"#{name}"
    if len(name) == _LENGTH and not name.startswith("#"):
        return name
    return f"#{name[:6]}~{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def batch_name(field: str, remarks: Iterable[str]) -> str:
    whole = (remark for remark in remarks if "~" in field and batch_field(remark) == field)
    return next(whole, field.removeprefix("#").strip())
