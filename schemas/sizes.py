"""Amounts of memory, as users write them."""

import re

_UNITS = ("B", "kB", "MB", "GB", "TB")


def parse_size(text: str) -> int | None:
    """Such as "1.5GB" or "512 MiB"."""
    found = re.fullmatch(r"(?i)\s*(\d{1,15}(?:\.\d+)?)\s*(?:([kmgt])(i?)b?|b)\s*", text)
    if found is None:
        return None
    power = " kmgt".index((found[2] or " ").lower())
    return int(float(found[1]) * (1024 if found[3] else 1000) ** power) or None


def size_text(size: float) -> str:
    power = next((n for n in range(len(_UNITS)) if size < 999.5 * 1000**n), len(_UNITS) - 1)
    return f"{size / 1000**power:.3g} {_UNITS[power]}"
