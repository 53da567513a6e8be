"""`advise`: what to do next and why, at a prompt or from a file of what has happened."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import mpoi_lp as mp
from mpoi_base.errors import InstanceError
from mpoi_lp.cli import options
from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.explanation import Explanation
from mpoi_lp.cli.advice.history import HistoryFile
from mpoi_lp.cli.advice.process import Process
from mpoi_lp.cli.advice.wording import next_steps, standing, summary
from mpoi_lp.cli.endings import tell
from mpoi_lp.cli.output import check_target, print_json, say
from mpoi_lp.model.instance import problem_of

HELP = (
    "Type the state that it reached. Or: ELEMENT=STATE if another was advanced, "
    "status, withdraw ELEMENT, undo, quit."
)
OTHER_ACTION = " If it took another action than was advised, type ACTION:STATE."
FEW_ELEMENTS = 20  # with more, piped answers are not explained one by one, which would take quadratic time


@options.takes_instance
def advise(
    instance: mp.Instance,
    context: typer.Context,
    history: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="What has happened: a .json file that is kept up to date for you, "
            "or your own table of element,state rows, which is only read.",
        ),
    ] = None,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="The policy to follow: the history's, or frugal.")
    ] = None,
    observe: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATE", help="Record an outcome, or ELEMENT=STATE, with no prompt. May be repeated."
        ),
    ] = None,
    withdraw: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ELEMENT", help="Take an element out for good, with no prompt. May be repeated."
        ),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last step, with no prompt.")] = False,
    status: Annotated[
        bool, typer.Option("--status", help="Show where every element stands, and change nothing.")
    ] = False,
    once: Annotated[bool, typer.Option("--once", help="Give the advice, with no prompt.")] = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For the policy's coins.")] = None,
    order: options.Order = None,
    epsilon: options.Epsilon = None,
    as_json: options.Json = False,
) -> None:
    """What to do next and why, at a prompt or from a file of what has happened."""
    records = bool(undo or observe or withdraw)
    if status and records:
        raise InstanceError("--status changes nothing, so it cannot go with --observe, --withdraw or --undo")
    hand_kept = history is not None and history.suffix.lower() != ".json"
    if history and hand_kept and (records or not history.exists()):
        problem = "a table of your own is only read" if history.exists() else "no such file"
        raise InstanceError(f"{history}: {problem}; a history that this command keeps must end in .json")
    file = None if history is None or hand_kept else HistoryFile(history)
    check_target(file.path if file else None, (".json",))
    given = {"policy": policy, "seed": seed, "order": options.order_of(order), "epsilon": epsilon}
    process = Process(instance, file, {key: value for key, value in given.items() if value is not None})
    if history and hand_kept:
        process.read_list(history, context.params["encoding"])
    if records:
        _record(process, undo, context.params)
    advisor = process.advisor
    if as_json:
        print_json(summary(advisor) | Explanation(advisor).data())
    elif status:
        _show_status(advisor)
    elif once or records or hand_kept:
        say(f"{standing(advisor)}\n\n{next_steps(advisor)}")
        say(Explanation(advisor).text())
    else:
        _converse(process)
    if file and process.unsaved:
        flags = ", ".join(f"--{key}" for key in process.unsaved)
        tell(f"warning: nothing was saved; {file.path} takes {flags} only with an outcome or an undo")


def _record(process: Process, undo: bool, parameters: dict[str, Any]) -> None:
    """Save all of the steps or, if one is refused, none."""
    if undo and not process.file:
        raise InstanceError("there is nothing to undo, as nothing is saved without --history FILE.json")
    recorders: dict[str, Callable[[str], None]] = {"observe": process.answer, "withdraw": process.withdraw}
    try:
        if undo:
            process.undo()
        for flag, texts in parameters.items():  # in the order in which the flags first appear
            if flag in recorders:
                for text in texts or ():
                    recorders[flag](text)
    except InstanceError as error:
        raise InstanceError(f"nothing was saved: {error}") from None
    process.save()
    if not process.file:
        tell("warning: nothing was saved; give --history FILE.json to keep what you observe")


def _show_status(advisor: Advisor) -> None:
    explanation = Explanation(advisor)
    say(standing(advisor))
    print(f"\n{explanation.table()}\n")
    say(next_steps(advisor))
    say(explanation.text())


def _converse(process: Process) -> None:
    advisor = process.advisor
    at_a_terminal = bool(sys.stdin and sys.stdin.isatty())
    explains_each = at_a_terminal or len(advisor.states) <= FEW_ELEMENTS
    if at_a_terminal:
        with suppress(ImportError):
            import readline  # noqa: F401 (gives the prompt its line editing)
    say(standing(advisor))
    if advisor.advice[-1].kind != "stop":
        say(_help(process) + ("" if process.file else " Nothing is saved without --history FILE.json."))
    try:
        explains = True
        while True:
            say("\n" + next_steps(advisor))
            if explains:
                say(Explanation(advisor).text())
            if advisor.advice[-1].kind == "stop" or not _take_answer(process):
                break
            process.save()
            explains = explains_each
        if not explains:
            say(Explanation(advisor).text())
    finally:
        if process.file and process.file.path.exists():
            tell(f"\nThe history is in {process.file.path}; the same command goes on from there.")
        elif not process.file and advisor.steps:
            tell("\nwarning: nothing was saved; give --history FILE.json to keep your answers")


def _take_answer(process: Process) -> bool:
    """Ask until something is recorded or undone. False if the person leaves."""
    departed = process.advisor.departure
    withdrawals = len(process.advisor.withdrawn)
    while True:
        try:
            text = input("> ").strip() if sys.stdin else ":quit"
        except EOFError:
            print()
            return False
        except UnicodeDecodeError:
            say("That was not text in the terminal's encoding; try again.")
            continue
        word = None if process.is_outcome(text) else text.casefold().removeprefix(":")
        try:
            if word in ("quit", "exit"):
                return False
            if word in ("", "?", "help"):
                say(_help(process))
                continue
            if word == "status":
                _show_status(process.advisor)
                continue
            if word == "undo":
                process.undo()
            elif word and (name := _name_to_withdraw(process.advisor, text)) is not None:
                process.withdraw(name)
            else:
                process.answer(text)
        except InstanceError as error:
            say(f"Not recorded: {error}")
            continue
        has_withdrawn = len(process.advisor.withdrawn) > withdrawals
        if word == "undo" or has_withdrawn or process.advisor.departure != departed:
            say(standing(process.advisor))
        return True


def _name_to_withdraw(advisor: Advisor, text: str) -> str | None:
    """The ELEMENT of "withdraw ELEMENT"; None for any other answer."""
    command, _, rest = text.partition(" ")
    name = rest.strip()
    if command.casefold().removeprefix(":") != "withdraw":
        return None
    if not name:
        raise InstanceError("say which element, as in: withdraw ELEMENT")
    if "=" in name and not advisor.is_element(name):  # ELEMENT=STATE, for a name that begins with this word
        return None
    return name


def _help(process: Process) -> str:
    return HELP + (OTHER_ACTION if problem_of(process.advisor.instance).chains.has_choices else "")
