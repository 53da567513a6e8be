"""Results as tables: for the terminal, a notebook, pandas and a paper."""

from mpoi_lp.tables.cells import number
from mpoi_lp.tables.table import Table, Tabular

__all__ = ["Table", "Tabular", "number"]
