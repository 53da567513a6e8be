"""`examples`: the bundled instances."""

from typing import Annotated

import typer

import mpoi_lp as mp
from mpoi_lp.cli import options
from mpoi_lp.cli.output import print_json, report, say
from mpoi_lp.files.bundled import example_paths
from mpoi_lp.reports.rules import rules_of
from mpoi_lp.tables import Table

Name = Annotated[
    str | None, typer.Argument(metavar="[NAME]", help="Describe this example in full.", show_default=False)
]


def examples(name: Name = None, as_json: options.Json = False) -> None:
    """List the bundled instances, or give one's sources and assumptions. Every command takes their names."""
    described = mp.examples()
    if name is not None:
        described = {name: described[options.named("example", name, described)]}
    if as_json:
        print_json(described)
    elif name is None:
        rows = [(each, text.partition(". ")[0] + ".") for each, text in described.items()]
        hints = [
            "`mpoi examples NAME` gives an example's sources and assumptions.",
            "Try one with `mpoi compare NAME`, or get a copy to edit with `mpoi export NAME mine.json`.",
        ]
        report(Table(("name", "description"), rows, notes=hints))
    else:
        _describe(name)


def _describe(name: str) -> None:
    instance = mp.load(example_paths()[name])  # by its path, since a file of that name would go first
    size = len(instance.elements)
    say(f"{name}: {size} options, under the sense {instance.sense}")
    print()
    say(str(instance.description))
    print()
    for rule in rules_of(instance.constraint, instance.sense, size):
        say(rule)
