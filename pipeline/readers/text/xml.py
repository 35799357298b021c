"""XML without entities or outside references, and with each element's line."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException, sax

from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers import bounds


@dataclass(slots=True)
class Element:
    """Names are without their namespace prefix."""

    name: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    #: With that of its descendants, where the parser was asked to keep it.
    text: str = ""

    def all(self, name: str | tuple[str, ...]) -> Iterator["Element"]:
        """Descendants whose name ends so, in order, without looking inside those found."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            if element.name.endswith(name):
                yield element
            else:
                waiting += element.children[::-1]

    def child(self, *path: str) -> "Element | None":
        found: Element | None = self
        for name in path:
            found = found and next((child for child in found.children if child.name == name), None)
        return found

    def text_of(self, *path: str) -> str:
        found = self.child(*path)
        return found.text.strip() if found else ""


class Handler(ContentHandler):
    """Override `start`, `end` and `characters`."""

    @property
    def line(self) -> int:
        locator: Any = self._locator  # type: ignore[attr-defined]
        return int(locator.getLineNumber())

    def startElement(self, name: str, attrs: Any) -> None:
        self.start(name.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attrs.items()})

    def endElement(self, name: str) -> None:
        self.end(name.rpartition(":")[2])

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...


def feed(stream: IO[bytes] | IO[str], handler: Handler) -> None:
    try:
        sax.parse(stream, handler, forbid_dtd=True)
    except DefusedXmlException:
        raise FileRefusedError(message("xml.doctype"), handler.line) from None
    except SAXParseException as error:
        raise FileRefusedError(
            message("xml.damaged", error=error.getMessage()), error.getLineNumber() or 0
        ) from None


class _TreeBuilder(Handler):
    def __init__(self, flattened: str) -> None:
        super().__init__()
        self.open, self._texts = [Element("", {}, 0)], [list[str]()]
        self._flattened, self._count = flattened, 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._count += 1
        bounds.require_at_most(self._count, bounds.XML_ELEMENTS, "xml_elements", self.line)
        bounds.require_at_most(len(self.open), bounds.XML_DEPTH, "xml_levels", self.line)
        element = Element(name, attributes, self.line)
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.append([])

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)

    def end(self, name: str) -> None:
        element = self.open.pop()
        element.text = "".join(self._texts.pop())
        if self._flattened and any(parent.name == self._flattened for parent in self.open):
            self._texts[-1].append(element.text)


def parse(text: str, flattened: str = "") -> Element:
    """The root. Elements named `flattened` also get the text of the markup inside them."""
    builder = _TreeBuilder(flattened)
    feed(io.StringIO(text.lstrip()), builder)
    return builder.open[0].children[0]
