"""Phrases that messages, the terminal and reports share."""

from collections.abc import Sequence


def count(amount: float, noun: str) -> str:
    """Such as "1 train" or "1,200 trains"."""
    return f"{amount:,.0f} {noun}{'' if amount == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def printable(text: str) -> str:
    """Names come from files, so their control characters must not reach a terminal or a comment."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)
