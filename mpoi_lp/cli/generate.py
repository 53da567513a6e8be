"""`mpoi generate`"""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import mpoi_lp as mp
from mpoi_lp.cli.constraint_file import constraint_in
from mpoi_lp.cli.endings import tell
from mpoi_lp.cli.options import Json, Seed
from mpoi_lp.cli.output import print_json
from mpoi_lp.files.document import to_document, to_json
from mpoi_lp.generators.constraints import CONSTRAINTS, FITTING
from mpoi_lp.generators.families import (
    checked_parameters,
    checked_size,
    chosen_constraint,
    chosen_sense,
    parameters_of,
)
from mpoi_lp.generators.sizes import check_fits_a_file

MANY_ELEMENTS = 10_000  # which take a second or more to write


def generate(
    family: Annotated[
        str | None, typer.Argument(metavar="FAMILY", help="Leave it out to list them.", show_default=False)
    ] = None,
    n: Annotated[int | None, typer.Option("--n", "-n", metavar="N", help="The number of elements.")] = None,
    constraint: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE|FILE",
            help="A JSON constraint, an edge list as matching:FILE or graphic:FILE, "
            f"or a random one of {', '.join(CONSTRAINTS)}. By default uniform.",
        ),
    ] = None,
    sense: Annotated[
        str | None, typer.Option(metavar="max|min", help="Gain values, the default, or pay them.")
    ] = None,
    spending_limit: Annotated[
        float | None, typer.Option(metavar="MONEY", help="The most that one run may pay in prices.")
    ] = None,
    seed: Seed = 0,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A parameter, such as k=5. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="Save it, instead of printing it.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a seeded instance from a bundled family."""
    if family is None:
        if out or settings or n is not None:
            raise mp.InstanceError(f"name a family: {', '.join(mp.FAMILIES)}")
        if as_json:
            print_json(dict(mp.FAMILIES))
        else:
            print(_families())
        return
    parameters = _parsed(settings or [])
    wanted: str | mp.Constraint | None = constraint
    if constraint is not None and _is_a_file_name(constraint):
        wanted, sense = constraint_in(Path(constraint), sense, out)
    chosen = chosen_constraint(family, wanted)
    sense = chosen_sense(chosen, sense)
    given = checked_parameters(family, chosen, sense, parameters)
    check_fits_a_file(checked_size(family, n, chosen, given))
    if out is not None and not out.parent.is_dir():
        raise mp.InstanceError(f"{out}: there is no folder {out.parent}")
    instance = mp.generate(
        family, n=n, constraint=chosen, sense=sense, seed=seed, spending_limit=spending_limit, **parameters
    )
    if out is None:
        print(to_json(to_document(instance)).rstrip())
        return
    if len(instance.elements) >= MANY_ELEMENTS and sys.stderr and sys.stderr.isatty():
        tell(f"Writing {out} ...")
    mp.save(instance, out)
    size = len(instance.elements)
    if as_json:
        print_json({"path": out, "elements": size})
    else:
        print(f"Wrote {out}: {size} elements.")


def _is_a_file_name(text: str) -> bool:
    """A type's name is always the type. Any other bare word is a file only if there is one."""
    if text in CONSTRAINTS:
        return False
    return not text.replace("-", "_").isidentifier() or os.path.isfile(text)


def _parsed(settings: list[str]) -> dict[str, Any]:
    parameters = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise mp.InstanceError(f"--set got {setting!r}; it needs KEY=VALUE, as in k=5")
        if key in ("family", "n", "constraint", "sense", "seed", "spending_limit"):
            raise mp.InstanceError(f"{key!r} is not given by --set; see mpoi generate --help")
        if key in parameters:
            raise mp.InstanceError(f"--set gives {key!r} twice")
        try:
            parameters[key] = float(text) if "." in text else json.loads(text.lower())
        except ValueError:
            parameters[key] = text
    return parameters


def _families() -> mp.Table:
    def defaults(family: str) -> str:
        found = parameters_of(family, "uniform").items()
        return " ".join(f"{key}={json.dumps(value)}" for key, value in found if value is not None)

    return mp.Table(
        ["family", "parameters", "what it is"],
        [(family, defaults(family), description) for family, description in mp.FAMILIES.items()],
        notes=[f"Constraints under {sense}: {', '.join(names)}." for sense, names in FITTING.items()],
    )
