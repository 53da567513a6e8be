"""A matrix's headings, where they spell its states in another way than its rows or the caller do."""

from collections import Counter
from collections.abc import Iterable, Sequence

from mpoi_base.arrays import Label


def folded(name: Label) -> str:
    """A name without its case and the spaces around it."""
    return str(name).strip().casefold()


def respelled(headings: Sequence[Label], states: Iterable[Label]) -> list[Label]:
    """Each heading as the state that it means, so that WON becomes won.

    A heading stays as it is if it is a state itself, or if another heading or a second state is spelt like it.
    """
    alike: dict[str, list[Label]] = {}
    for state in dict.fromkeys(states):
        alike.setdefault(folded(state), []).append(state)
    uses = Counter(map(folded, headings))
    meant = []
    for heading in headings:
        candidates = alike.get(folded(heading), [])
        is_clear = len(candidates) == 1 and uses[folded(heading)] == 1
        meant.append(candidates[0] if is_clear else heading)
    return meant
