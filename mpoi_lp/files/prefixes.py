"""A word before a file's name, as in `matching:edges.csv`, says what the file does not say of itself."""

import os
from collections.abc import Collection
from pathlib import Path

EDGE_KINDS = ("matching", "graphic")
LAYOUTS = ("scp", "rail", "cap")  # of OR-Library


def split_prefix(given: object, words: Collection[str], folder: Path = Path()) -> tuple[str, str] | None:
    """The word and the path, if `given` is one of these words, a colon and a path.

    No word is a single letter, so a Windows drive is never taken for one. A file of the whole name goes first.
    """
    text = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(text, str):
        return None
    word, colon, path = text.partition(":")
    if not colon or word.lower() not in words or os.path.lexists(folder / text):
        return None
    return word.lower(), path


def in_folder(folder: Path, given: str, words: Collection[str]) -> str:
    """The same name, with its file found from `folder`. One of these words stays in front."""
    prefixed = split_prefix(given, words, folder)
    if prefixed is None:
        return str(folder / os.path.expanduser(given))
    word, path = prefixed
    return f"{word}:{folder / os.path.expanduser(path)}" if path else given


def file_in(given: str | os.PathLike[str]) -> str:
    """The path of the file that is read."""
    prefixed = split_prefix(given, (*EDGE_KINDS, *LAYOUTS))
    return os.path.expanduser(prefixed[1] if prefixed else given)
