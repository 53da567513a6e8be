"""`examples`: the bundled instances."""

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.output import report
from mpoi_lp.tables import Table


def examples(as_json: options.Json = False) -> None:
    """List the bundled instances. Every command takes their names."""
    described = mp.examples()
    hint = "Try one with `mpoi compare NAME`, or get a copy to edit with `mpoi export NAME mine.json`."
    table = Table(("name", "description"), described.items(), notes=[hint])
    report(table, described if as_json else None)
