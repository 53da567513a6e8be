"""Figures, as `mp.plot`. Each function draws on `ax`, or on a new figure, and returns the axes.

Colour never carries meaning alone, names are never typeset as mathematics, and matplotlib's
settings are left as they were. matplotlib is imported at the first call.
"""

from mpoi_lp.plots._bounds import ladder, policies
from mpoi_lp.plots._canvas import save
from mpoi_lp.plots._chain import chain
from mpoi_lp.plots._curves import value_curve
from mpoi_lp.plots._point import solution
from mpoi_lp.plots._ratio import ratio
from mpoi_lp.plots._selectability import selectability

__all__ = ["chain", "ladder", "policies", "ratio", "save", "selectability", "solution", "value_curve"]
