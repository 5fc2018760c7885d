"""The errors that symcensor raises on purpose. Each message names its cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymcensorError(ValueError):
    """Base of every error that symcensor raises on purpose."""


class InputError(SymcensorError):
    """A formula, file, number or option is wrong."""


class NoAnswerError(SymcensorError):
    """The input is well formed, but what was asked does not exist or cannot be computed reliably."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest known word, or all of them."""
    choices = sorted(known)
    near = get_close_matches(word.lower()[:100], [choice.lower() for choice in choices], n=1)
    if near:
        return f"; did you mean '{next(choice for choice in choices if choice.lower() == near[0])}'?"
    return f"; the choices are {', '.join(choices)}" if choices else ""
