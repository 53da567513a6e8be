"""`report`: the findings, set in the template and written to a file."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mpoi_base.arguments import whole_number
from mpoi_base.atomic import PathLike, as_path, whole_file
from mpoi_base.errors import InstanceError, warn
from mpoi_base.seeds import Seed, seed_number
from mpoi_lp.exact.gaps import ratio
from mpoi_lp.model.instance import Instance, problem_of, require_instance
from mpoi_lp.reports import phrases
from mpoi_lp.reports.bars import bands_of, swings_of
from mpoi_lp.reports.contenders import contest_of
from mpoi_lp.reports.findings import Findings, findings_of
from mpoi_lp.reports.rules import rules_of
from mpoi_lp.tables.cells import DOWN, UP, visible
from mpoi_lp.version import VERSION
from rounding.confidence import SAMPLED

SUFFIXES = (".html", ".htm")
TEMPLATES = Path(__file__).parent / "templates"
MANY_OUTCOMES = 10  # of one step
FEWEST_TRIALS = 1_000  # with fewer, "one run in twenty" would rest on a handful of runs


def report(
    instance: Instance,
    path: PathLike,
    *,
    unit: str | None = None,
    trials: int | None = None,
    seed: Seed = 0,
) -> None:
    """Write one self-contained HTML page about an instance, for a reader who does not know the theory.

    It says what to do first and why, and shows the next steps as a tree. Then come the worth, the risk,
    the inputs that matter most, the distance from the best possible, and the assumptions.

    Parameters
    ----------
    instance : Instance
    path : path
        It must end in .html. The file is written whole or not at all.
    unit : str, optional
        The unit of money, such as "$ million".
    trials : int, optional
        The simulated runs behind the risk; at least 1,000. By default 100,000, or fewer if they are costly.
    seed : int or numpy.random.Generator
        The same seed gives the same page.

    Raises
    ------
    InstanceError
        If an argument is not valid, or the file cannot be written.

    Notes
    -----
    The policy is the best of all where that is cheap to find, and otherwise `frugal`. The page says which.
    A warning that comes up during the work is also printed on the page.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mpoi_lp as mp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "boxes.html")
    ...     mp.report(mp.load("two-boxes"), path, trials=1_000)
    ...     "What to do first" in path.read_text(encoding="utf-8")
    True
    """
    seed = seed_number(seed)
    require_instance(instance)
    if as_path(path).suffix.lower() not in SUFFIXES:
        raise InstanceError(f"{path}: the name must end in .html")
    if unit is not None and not isinstance(unit, str):
        raise InstanceError(f"the unit is {unit!r:.80}; it must be text, such as '$ million'")
    if trials is not None:
        trials = whole_number("trials", trials, least=FEWEST_TRIALS)

    with whole_file(path) as temporary:  # opened first, so that a bad path costs no work
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            found = findings_of(instance, trials, seed)
        cautions = {str(each.message): each.category for each in caught}
        ours = [message for message, category in cautions.items() if issubclass(category, UserWarning)]
        temporary.write_text(_page(found, unit, ours), encoding="utf-8", newline="\n")
    for message, category in cautions.items():
        warn(message, category)


def _page(found: Findings, unit: str | None, cautions: list[str]) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for phrase in (
        phrases.money,
        phrases.given,
        phrases.signed,
        phrases.percent,
        phrases.listing,
        phrases.counted,
    ):
        environment.filters[phrase.__name__] = phrase
    instance = found.policy.instance
    chains = problem_of(instance).chains
    return environment.get_template("report.html").render(
        found=found,
        instance=instance,
        gains=instance.sense == "max",
        has_choices=chains.has_choices,
        has_many_outcomes=np.diff(chains.first_move).max(initial=0) > MANY_OUTCOMES,
        contest=contest_of(found),
        bands=bands_of(found.runs),
        swings=swings_of(found.sensitivity, instance),
        rules=rules_of(instance.constraint, instance.sense, len(instance.elements)),
        guarantee_is_sampled=SAMPLED in found.policy.guarantee_note,
        unit=unit,
        cautions=cautions,
        version=VERSION,
        between=phrases.between,
        ratio=ratio,
        infinity=math.inf,
        DOWN=DOWN,
        UP=UP,
    )


def _printable(value: Any) -> Any:
    """A name's control characters are spelt out. The template's own markup passes as it is."""
    from markupsafe import Markup

    return value if isinstance(value, Markup) else visible(value)
