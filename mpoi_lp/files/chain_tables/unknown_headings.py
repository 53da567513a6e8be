"""A table whose headings are in its writer's own words. It is refused, with the renamings that it needs."""

from collections.abc import Sequence

from mpoi_base.errors import InstanceError
from mpoi_lp.files.chain_tables.columns import BOX, CHAIN, NEEDED_COLUMNS, ONLY_FOR_STEPS
from mpoi_lp.files.chain_tables.moves import Given, under_headings
from mpoi_lp.files.spreadsheets.headers import best_header, likely_heading, no_column

FEWEST_SIGNS = 3  # of the columns, under any name, in a row that is taken for a header


def refuse_unknown_headings(headings: Sequence[str], given: Given) -> None:
    """Refuse a row that lacks 'state' or 'next', but is plainly meant to head transitions or outcomes."""
    header = best_header([headings], under_headings((*BOX, *ONLY_FOR_STEPS), headings, given))
    others = header.others() if header.columns else headings
    meant = {name for name in CHAIN if name in header.columns or likely_heading(name, others)}
    if len(meant) < FEWEST_SIGNS or "probability" not in meant:
        return
    has_steps = not {*meant, *header.columns}.isdisjoint(ONLY_FOR_STEPS)
    *faults, last = [no_column(name, others) for name in header.missing(CHAIN if has_steps else BOX)]
    raise InstanceError(*faults, f"{last}; {NEEDED_COLUMNS}")
