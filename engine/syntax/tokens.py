"""Splits pattern text into tokens, and steps through them for the parser."""

import re
from typing import NamedTuple, NoReturn

from ...schemas.limits import LONGEST_PATTERN_TEXT
from .tree import Fault

_TICKED = r"`(?:[^`]|``)*`"
_TOKEN = re.compile(
    rf"""(?:\s+|//[^\n]*|/\*.*?\*/)*+(?:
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


class Token(NamedTuple):
    kind: str
    text: str
    position: int
    # What the parser asks for: a symbol itself, a word in lower case, and otherwise nothing. So a
    # keyword is one only where it could stand, and `end` or `in` are fine as names.
    key: str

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
        for found in _TOKEN.finditer(text):
            kind = found.lastgroup or ""
            piece, position = found[kind], found.start(kind)
            if kind == "unclosed":
                closing = "*/" if piece == "/*" else piece
                raise Fault(position, f"this {piece} is never closed. Add the closing {closing}.")
            key = piece.lower() if kind in ("word", "symbol") else ""
            # The end is shown right after the last token, not after trailing space.
            self._tokens.append(Token(kind, piece, position if piece else found.start(), key))
            if kind == "end":
                break
        self.next = self._tokens[0]

    def peek(self, ahead: int) -> Token:
        return self._tokens[min(self._index + ahead, len(self._tokens) - 1)]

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
