"""A Sphinx extension for the pages that nobody writes: the reference, and copies of the notebooks.

They go to `reference/` and `notebooks/` beside this file, which git ignores.
"""

from __future__ import annotations

import dataclasses
import inspect
import shutil
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import mpoi_lp as mp

if TYPE_CHECKING:
    from sphinx.application import Sphinx

NOTEBOOKS = "../experiments/notebooks/"

# Each page of the reference, with the packages whose public names it holds.
PAGES = {
    "Instances": ("mpoi_lp.model", "mpoi_lp.chains"),
    "Files and data": ("mpoi_lp.files", "mpoi_lp.generators", "mpoi_lp.estimation"),
    "Constraints": ("polytopes",),
    "The LP": ("mpoi_lp.lp",),
    "Policies and schemes": ("mpoi_lp.policies", "mpoi_lp.play", "rounding"),
    "Values, gaps and reports": ("mpoi_lp.evaluation", "mpoi_lp.exact", "mpoi_lp.reports"),
    "Studies and searches": ("mpoi_lp.studies", "mpoi_lp.search"),
    "Plots and tables": ("mpoi_lp.plots", "mpoi_lp.tables"),
    "Errors": ("mpoi_base",),
}
CONSTANTS = "Constants"
FROM_PYTHON = "tuple, dict, object, BaseException, Exception, Mapping"  # whose methods need no entry


def reference_pages() -> dict[str, str]:
    """Each page's title and text, in reStructuredText."""
    entries = defaultdict(list)
    names = [name for name in mp.__all__ if name != "plot"]
    public = {name: getattr(mp, name) for name in names}
    public |= {f"plot.{name}": getattr(mp.plot, name) for name in mp.plot.__all__}
    # The functions come first, since most classes are only what a function returns.
    for name, thing in sorted(public.items(), key=lambda entry: inspect.isclass(entry[1])):
        entries[_page_of(thing)].append(_entry(name, thing))
    return {
        title: "\n\n".join([f"{title}\n{'=' * len(title)}", ".. currentmodule:: mpoi_lp", *entries[title]])
        for title in (*PAGES, CONSTANTS)
    }


def _page_of(thing: Any) -> str:
    if not inspect.isclass(thing) and not inspect.isfunction(thing):
        return CONSTANTS
    for title, packages in PAGES.items():
        if any(f"{thing.__module__}.".startswith(f"{package}.") for package in packages):
            return title
    raise LookupError(f"no page of the reference holds {thing.__module__}; add it to PAGES")


def _entry(name: str, thing: Any) -> str:
    if inspect.isfunction(thing):
        return f".. autofunction:: mpoi_lp.{name}"
    if inspect.isclass(thing):
        return (
            f".. autoclass:: mpoi_lp.{name}\n   :members:\n   :inherited-members: {_shown_elsewhere(thing)}"
        )
    if choices := get_args(thing):
        return f".. data:: {name}\n\n   For type annotations. One of {_listed(choices)}."
    return f".. data:: {name}\n\n   Holds {_listed(thing)}."


def _shown_elsewhere(cls: type) -> str:
    """The bases whose methods a class's entry does not repeat."""
    if cls is not mp.Constraint and issubclass(cls, mp.Constraint):
        return f"Constraint, {FROM_PYTHON}"
    return FROM_PYTHON if cls is mp.Table else f"Tabular, {FROM_PYTHON}"


def _listed(names: Any) -> str:
    return ", ".join(f"``{name!r}``" for name in names)


def _write_pages(app: Sphinx) -> None:
    source = Path(app.srcdir)
    for folder in ("reference", "notebooks"):
        shutil.rmtree(source / folder, ignore_errors=True)
        (source / folder).mkdir()
    for number, (title, text) in enumerate(reference_pages().items(), 1):
        name = title.lower().replace(",", "").replace(" ", "-")
        (source / "reference" / f"{number:02}-{name}.rst").write_text(text + "\n", encoding="utf-8")
    for notebook in (source / NOTEBOOKS).glob("*.ipynb"):
        shutil.copy(notebook, source / "notebooks")


def _link_to_the_copies(app: Sphinx, page: str, text: list[str]) -> None:
    text[0] = text[0].replace(f"]({NOTEBOOKS}", "](notebooks/")


def _hide_constructor(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, signature: str | None, returns: str | None
) -> tuple[str, None] | None:
    """Leave out the arguments of a class that users receive and never build."""
    is_result = kind == "class" and "Parameters\n" not in (thing.__doc__ or "")
    if is_result and dataclasses.is_dataclass(thing):
        return "", None
    return None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _link_to_the_copies)
    app.connect("autodoc-process-signature", _hide_constructor)
    return {"parallel_read_safe": True}
