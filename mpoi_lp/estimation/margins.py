"""The totals of `pd.crosstab(..., margins=True)`, which would pass for one more state."""

from collections import Counter
from collections.abc import Collection, Mapping

from mpoi_base.arrays import Label
from mpoi_base.errors import InstanceError, warn
from mpoi_lp.files.chain_tables.totals import is_total

ADVICE = "leave out margins=True, or drop that row and column"


def check_margins(counts: Mapping[Label, Counter[Label]], named: Collection[Label]) -> None:
    """Refuse a state that is called a total and is one. If the caller has `named` it, it only gets a warning."""
    for position, state in enumerate(counts, 1):
        is_called_total = is_total(str(state).capitalize())
        # Under another name, only the last row is suspect. Two equal rows are too weak a sign.
        may_be_total = is_called_total or (position == len(counts) > 2 and state not in named)
        if not may_be_total or not _holds_sums(counts, state):
            continue
        if is_called_total and state not in named:
            raise InstanceError(
                f"the row and column {state!r} hold totals; {ADVICE}, or name it in prices= if it is a state"
            )
        warn(f"{state!r} is read as a state, but it holds the others' sums; if those are totals, {ADVICE}")


def _holds_sums(counts: Mapping[Label, Counter[Label]], margin: Label) -> bool:
    """Whether its row is the sum of the other rows, and its column that of the other columns."""
    sums: Counter[Label] = Counter()
    for state, row in counts.items():
        if 2 * row[margin] != row.total():
            return False
        if state != margin:
            sums.update(row)
    return sums.total() > 0 and sums == counts[margin]
