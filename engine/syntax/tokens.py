"""Splits pattern text into tokens, and steps through them for the parser."""

import re
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from ...schemas.limits import LONGEST_PATTERN_TEXT
from .tree import Fault

_TICKED = r"`(?:[^`]|``)*`"
_TOKEN = re.compile(
    rf"""(?:[\s\ufeff]+|//[^\n]*|/\*.*?\*/)*+(?:
        (?P<word>[^\W\d]\w*)
      | (?P<float>(?:[0-9]+(?:_[0-9]+)*)?\.[0-9]+(?:[eE][+-]?[0-9]+)?|[0-9]+[eE][+-]?[0-9]+)
      | (?P<integer>[0-9]\w*)
      | (?P<text>'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")
      | (?P<quoted>{_TICKED})
      | (?P<parameter>\$(?:\w+|{_TICKED}))
      | (?P<unclosed>['"`]|/\*)
      | (?P<symbol><>|!=|<=|>=|=~|\|\||\.\.|.)
      | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", **{c: c for c in "\\'\"`"}}
# Text that has been through a word processor draws its edges with these.
_STROKES = {
    **dict.fromkeys("\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\ufe58\ufe63\uff0d", "-"),
    **dict.fromkeys("\u27e8\u3008\ufe64\uff1c", "<"),
    **dict.fromkeys("\u27e9\u3009\ufe65\uff1e", ">"),
}


@dataclass(slots=True, eq=False)
class Brackets:
    """What the parser would otherwise have to scan ahead for."""

    # The index of the token that closes them.
    end: int
    # The first comma, bar or WHERE directly within them.
    separator: str = ""


class Token(NamedTuple):
    kind: str
    text: str
    position: int
    # What the parser asks for: a symbol itself, a word in lower case, and otherwise nothing. So a
    # keyword is one only where it could stand, and `end` or `in` are fine as names.
    key: str
    # The innermost that are open before it.
    within: Brackets

    @property
    def stroke(self) -> str:
        """Its key, where it may be part of an edge."""
        return _STROKES.get(self.key, self.key)

    @property
    def is_name(self) -> bool:
        return self.kind in ("word", "quoted")

    def name(self) -> str:
        text = self.text.removeprefix("$")
        return text[1:-1].replace("``", "`") if text.startswith("`") else text

    def integer(self) -> int:
        try:
            return int(self.text, 0)
        except ValueError:
            raise Fault(
                self.position,
                "this is not a valid number. Drop leading zeros, or quote it if it is text.",
            ) from None

    def unquoted(self) -> str:
        def unescape(found: re.Match[str]) -> str:
            code = found[1]
            return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, found[0])

        try:
            # Joins the halves of characters that were written as two \u escapes.
            text = _ESCAPE.sub(unescape, self.text[1:-1])
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except (ValueError, OverflowError):
            raise Fault(self.position, "this text holds an invalid Unicode character.") from None


class Tokens:
    def __init__(self, text: str) -> None:
        if len(text) > LONGEST_PATTERN_TEXT:
            raise Fault(
                LONGEST_PATTERN_TEXT,
                f"the text is over {LONGEST_PATTERN_TEXT:,} characters long. Pass long lists as "
                "parameters, and a large pattern as a graph file.",
            )
        self.text = text
        self._tokens: list[Token] = []
        self._index = 0
        opened = [Brackets(len(text))]
        for found in _TOKEN.finditer(text):
            kind = found.lastgroup or ""
            piece, position = found[kind], found.start(kind)
            if kind == "unclosed":
                closing = "*/" if piece == "/*" else piece
                raise Fault(position, f"this {piece} is never closed. Add the closing {closing}.")
            key = piece.lower() if kind in ("word", "symbol") else ""
            # The end is shown right after the last token, not after trailing space.
            position = position if piece else found.start()
            self._tokens.append(Token(kind, piece, position, key, opened[-1]))
            if key in ("(", "[", "{"):
                opened.append(Brackets(len(text)))
            elif key in (")", "]", "}") and len(opened) > 1:
                opened.pop().end = len(self._tokens) - 1
            elif key in (",", "|", "where") and not opened[-1].separator:
                opened[-1].separator = key
            elif kind == "end":
                break
        self.next = self._tokens[0]

    def peek(self, ahead: int) -> Token:
        return self._tokens[min(self._index + ahead, len(self._tokens) - 1)]

    def closing(self, ahead: int) -> int:
        """How far ahead the bracket is closed that the token there opens."""
        return self.peek(ahead + 1).within.end - self._index

    def take(self) -> Token:
        token, self.next = self.next, self.peek(1)
        self._index += 1
        return token

    def at(self, *keys: str) -> bool:
        """Whether these tokens come next, in a row."""
        return self.next.key == keys[0] and all(
            self.peek(ahead).key == key for ahead, key in enumerate(keys)
        )

    def accept(self, *keys: str) -> bool:
        found = self.at(*keys)
        for _ in keys if found else ():
            self.take()
        return found

    def accept_stroke(self, stroke: str) -> bool:
        return self.next.stroke == stroke and self.accept(self.next.key)

    def expect(self, key: str, expected: str | None = None) -> Token:
        if self.next.key != key:
            self.fail(expected or (key.upper() if key.isalpha() else repr(key)))
        return self.take()

    def name(self, expected: str) -> Token:
        if not self.next.is_name:
            self.fail(expected)
        return self.take()

    def end_of_previous(self) -> int:
        previous = self.peek(-1)
        return previous.position + len(previous.text)

    def fail(self, expected: str) -> NoReturn:
        token = self.next
        found = f"found {token.text[:30]!r}" if token.text else "the text ends"
        raise Fault(token.position, f"expected {expected}, but {found}.")
