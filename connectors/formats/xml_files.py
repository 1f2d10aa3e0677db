"""What the readers of XML share. No entity is expanded, and nothing is fetched."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...schemas.errors import InputError
from ..text.encodings import OPTION, as_utf8
from ..text.reading import read_bytes

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_TYPES: dict[str, Callable[[str], Any]] = {
    "boolean": lambda text: BOOLEANS[text.lower()],
    # Some writers spell a whole number 3.0.
    **dict.fromkeys(
        ["int", "integer", "long", "short", "byte", "biginteger"],
        lambda text: int(text.removesuffix(".0")),
    ),
    **dict.fromkeys(["float", "double", "bigdecimal"], float),
}


class XmlReader(ABC):
    """An element's name comes as its namespace, a space and its tag."""

    def __init__(self, path: Path, format_name: str) -> None:
        self.path = path
        self.text: list[str] = []
        self._format_name = format_name
        self.parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self._refuse_entity

    @abstractmethod
    def start(self, name: str, given: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, name: str) -> None: ...

    def parse(self, encoding: str | None) -> str:
        """Gives the encoding that the file had."""
        data = read_bytes(self.path)
        # An editor that saves in another encoding leaves the declaration as it was.
        declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf-?(?:8|16))([\w-]+)", data, re.I)
        encoding = encoding or (declared[1].decode() if declared else None)
        try:
            data, encoding = as_utf8(data, self.path, encoding, OPTION)
        except LookupError:
            raise self.fault(f"there is no encoding {encoding!r}. {OPTION}.") from None
        # Blank lines above the declaration go below it, where XML allows them.
        data = re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", data)
        try:
            self.parser.Parse(data, True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
            raise self.fault(
                f"this is not valid XML: {cause}. Check that the file is whole."
            ) from None
        return encoding

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.parser.CurrentLineNumber:,}: {message}")

    def needed(self, tag: str, given: dict[str, str], *names: str) -> tuple[str, ...]:
        for name in names:
            if name not in given:
                raise self.fault(f"this <{tag}> has no {name}. Add it.")
        return tuple(given[name] for name in names)

    def typed(self, text: str, kind: str, name: str | None) -> Any:
        if kind not in _TYPES:
            return text
        try:
            return _TYPES[kind](text.strip()) if text.strip() else None
        except (KeyError, ValueError):
            raise self.fault(
                f"{name!r} is declared as {kind}, but is {text[:60]!r}. Correct it."
            ) from None

    def _refuse_entity(self, *_: object) -> None:
        raise self.fault(
            f"the file declares an XML entity, which {self._format_name} has no use for. Remove it."
        )
