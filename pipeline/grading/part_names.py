"""Whether a piece of a file's path is the name of a part."""

from pipeline.core.errors import GearqcError
from pipeline.parts.catalogue import Catalogue, UnknownPartError


class OwnNames:
    """Gives a part's own name for any of its names, and "" for a name that no part file has."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        # Most names that are tried are no part's, and the catalogue would search for a suggestion for each.
        self._words = {word.casefold() for word in catalogue.words}

    def __call__(self, name: str) -> str:
        if name.casefold() not in self._words:
            return ""
        try:
            return self._catalogue.plan(name).name
        except UnknownPartError:
            return ""
        except GearqcError:
            return name  # its part file has a fault, which grading reports
