"""Labels and types that a parameter names, as in `(a:$(label))`."""

from collections.abc import Mapping
from typing import Any

from .tokens import Tokens
from .tree import Fault, pointing_at


def with_labels(text: str, params: Mapping[str, Any]) -> str:
    """Each becomes a name in backticks, so that no value can be more than a name."""
    pieces, copied = [], 0
    try:
        tokens = Tokens(text if "$(" in text else "")
        while tokens.next.kind != "end":
            start = tokens.next.position
            if not tokens.accept("$", "("):
                tokens.take()
                continue
            name = tokens.name("a parameter's name").name()
            tokens.expect(")")
            value = params.get(name)
            if isinstance(value, bool) or not isinstance(value, str | int) or value == "":
                raise Fault(start, f"{name!r} is {value!r}. Give it the name of a label or type.")
            pieces += [text[copied:start], "`", str(value).replace("`", "``"), "`"]
            copied = tokens.end_of_previous()
    except Fault as fault:
        raise pointing_at(text, fault.position, str(fault)) from None
    return "".join(pieces) + text[copied:]
