"""What uwbsim raises and warns of, and the helpers that word it."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


class RunError(RuntimeError):
    """A run on good input could not finish. Finished work is kept."""


class UwbsimWarning(UserWarning):
    """Something to know before quoting a result."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the closest choice, or else all of them."""
    names = list(choices)
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.6)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names)}."


def choose(word: str, choices: Iterable[str], what: str) -> str:
    """Return the choice that ``word`` spells, whatever its letter case and separators."""

    def bare(text: str) -> str:
        return "".join(c for c in text.lower() if not c.isspace() and c not in "-_–−")

    names = list(choices)
    for name in names:
        if bare(name) == bare(word):
            return name
    raise InputError(f"unknown {what} '{word}'. {suggestion(word, names)}")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package '{module}'. Install it with: "
            f'pip install "uwbsim[{extra}]"'
        ) from error


@contextmanager
def blame(place: object) -> Iterator[None]:
    """Put ``place``, a file or a key, in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
