"""The path under which an upload goes on record. It keeps the part and batch that the upload was given.

So a corrected file, sent again, is a new version of the same file, and another batch's file of that name is not.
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


def upload_path(name: str, given: Given) -> str:
    """
    >>> upload_path("a.csv", Given()), upload_path("a.csv", Given("P", "L/1"))
    ('uploaded/a.csv', 'uploaded/part=P&batch=L%2F1/a.csv')
    """
    return "/".join(filter(None, (UPLOADED, urlencode(given.options), name)))


def is_upload(path: str) -> bool:
    return path.startswith(f"{UPLOADED}/")


def given_to(path: str) -> Given:
    """Nothing, for a file that is no upload."""
    names = path.split("/")
    return Given(**dict(parse_qsl(names[1]))) if is_upload(path) and len(names) == 3 else Given()
