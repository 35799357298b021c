"""The path under which an upload goes on record. It keeps the part and batch that the upload was given.

It also says of which earlier upload it is a version, where that has another path.
"""

from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

UPLOADED = "uploaded"


class Given(NamedTuple):
    """For the rows of a file that name none."""

    part: str = ""
    batch: str = ""

    @property
    def options(self) -> dict[str, str]:
        return {key: text for key, text in self._asdict().items() if text}


def upload_path(name: str, given: Given, follows: int = 0, apart: str = "") -> str:
    """`follows` is the id of the file that it continues. `apart` keeps it from being taken for an earlier one.

    >>> upload_path("a.csv", Given()), upload_path("a.csv", Given("P", "L/1"), follows=7)
    ('uploaded/a.csv', 'uploaded/part=P&batch=L%2F1&follows=7/a.csv')
    """
    said = given.options | {key: one for key, one in (("follows", follows), ("apart", apart)) if one}
    return "/".join(filter(None, (UPLOADED, urlencode(said), name)))


def is_upload(path: str) -> bool:
    return path.startswith(f"{UPLOADED}/")


def given_to(path: str) -> Given:
    """Nothing, for a file that is no upload."""
    said = _said_in(path)
    return Given(said.get("part", ""), said.get("batch", ""))


def file_followed(path: str) -> int:
    return int(_said_in(path).get("follows", 0))


def _said_in(path: str) -> dict[str, str]:
    names = path.split("/")
    return dict(parse_qsl(names[1])) if is_upload(path) and len(names) == 3 else {}
