"""Names that are given once."""

import unicodedata
from collections import Counter


def tidy(text: str) -> str:
    """As a file's reader will see it."""
    text = unicodedata.normalize("NFC", text)
    return " ".join("".join(one if one.isprintable() else " " for one in text).split())


class Names:
    """Gives each name as it is asked for, or with a number if it is taken."""

    def __init__(self) -> None:
        self._asked: Counter[str] = Counter()

    def take(self, wanted: str) -> str:
        name = wanted
        while self._asked[name]:
            self._asked[wanted] += 1
            name = f"{wanted} ({self._asked[wanted]})"
        self._asked[name] += 1
        return name
