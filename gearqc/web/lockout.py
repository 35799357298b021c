"""Who has given too many wrong passwords."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from db.accounts import Account, name_key

LOCKED_MINUTES = 15
_MOST_FOR_A_NAME, _MOST_FOR_AN_ADDRESS = 5, 30


class _Try(NamedTuple):
    #: None once that name has logged in. The try still counts for its address.
    name: str | None
    address: str
    at: float
    #: The newest row of the accounts then. It tells which passwords are newer, whichever process set them.
    newest_row: int


@dataclass
class WrongTries:
    """`known` are the accounts as they are now. The list is replaced and never changed, so any thread may read it."""

    _tries: list[_Try] = field(default_factory=list)

    def add(self, name: str, address: str, known: Mapping[str, Account]) -> None:
        newest = max((account.id for account in known.values()), default=0)
        self._tries = [*self._recent(), _Try(_key(name), address, time.monotonic(), newest)]

    def clear_name(self, name: str) -> None:
        key = _key(name)
        self._tries = [one._replace(name=None) if one.name == key else one for one in self._recent()]

    def is_locked(self, name: str, address: str, known: Mapping[str, Account]) -> bool:
        """Tries from before a name's password do not count against that name. Against all others they still do."""
        key, account = _key(name), known.get(name_key(name))
        since = account.password_id if account else 0
        tries = [one for one in self._recent() if one.newest_row >= since]
        return (
            sum(one.name == key for one in tries) >= _MOST_FOR_A_NAME
            or sum(one.address == address for one in tries) >= _MOST_FOR_AN_ADDRESS
        )

    def is_locked_out(self, name: str, known: Mapping[str, Account]) -> bool:
        """At any PC from which that name was tried."""
        key = _key(name)
        addresses = {one.address for one in self._recent() if one.name == key}
        return any(self.is_locked(name, address, known) for address in addresses)

    def _recent(self) -> list[_Try]:
        start = time.monotonic() - 60 * LOCKED_MINUTES
        return [one for one in self._tries if one.at > start]


def _key(name: str) -> str:
    return name_key(name)[:100]
