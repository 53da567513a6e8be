"""What stands behind the advice: the runner-up, what is in hand, and the expected worth from here."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.cli.advice.in_hand import Choice, Holdings
from mpoi_lp.cli.advice.position import Position, Unavailable
from mpoi_lp.cli.advice.runner_up import Margin, RunnerUp, runner_up
from mpoi_lp.cli.advice.status import Row, rows_of, table_of
from mpoi_lp.cli.advice.wording import listing
from mpoi_lp.cli.advice.worth.choice import worth_from_here
from mpoi_lp.cli.advice.worth.figure import Worth
from mpoi_lp.model.instance import problem_of
from mpoi_lp.play.actions import Action
from mpoi_lp.tables import Table, number

Figure = TypeVar("Figure")
NAMES_SHOWN = 8


def _or_why_not(find: Callable[[], Figure]) -> Figure | str:
    try:
        return find()
    except Unavailable as reason:
        return str(reason)


class Explanation:
    """The figures for the advisor's present advice, in sentences and as data."""

    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self._sign = problem_of(advisor.instance).sign
        followed = advisor.followed()
        self._position = Position(*followed) if followed else None
        self._holdings = Holdings(advisor)

    @cached_property
    def _runner_up(self) -> RunnerUp | str:
        return _or_why_not(lambda: runner_up(self._advisor, self._position))

    @cached_property
    def _choice(self) -> Choice | str:
        return _or_why_not(self._holdings.best_choice)

    @cached_property
    def _worth(self) -> Worth | str:
        return _or_why_not(lambda: worth_from_here(self._advisor, self._position))

    def _rows(self) -> list[Row]:
        return rows_of(self._advisor, self._position, self._holdings)

    def _with_sunk(self, amount: float) -> float:
        return amount - self._sign * self._advisor.paid

    def table(self) -> Table:
        return table_of(self._rows(), self._advisor.instance.sense)

    def text(self) -> str:
        """At a stop the advice has given the totals. They are worth a remark only if a better set is in hand."""
        if self._advisor.last.kind == "stop":
            better = (
                [f"A better set than the policy's is in hand. {self._stopping_line()}"]
                if self._can_do_better()
                else []
            )
            return "\n".join([self._runner_up_line(), *better])
        return "\n".join(
            [self._runner_up_line(), self._in_hand_line(), self._stopping_line(), self._worth_line()]
        )

    def _can_do_better(self) -> bool:
        choice = self._choice
        worth = self._worth
        if isinstance(choice, str) or isinstance(worth, str):
            return False
        amount = choice.value + choice.set_cost
        return self._sign * amount > self._sign * worth.mean and not math.isclose(
            amount, worth.mean, abs_tol=1e-12
        )

    def _runner_up_line(self) -> str:
        found = self._runner_up
        if isinstance(found, str):
            return f"Runner-up: none; {found}."
        text = f"Runner-up: {_deed(found.action)}"
        if found.instead_of.kind == "select":
            text += f", instead of selecting {found.instead_of.element}"
        margin = found.margin
        if isinstance(margin, str):
            return f"{text}. There is no margin: {margin}."
        if margin.is_tie:
            return f"{text}. It is a tie in {margin.ranked_by}, at {number(margin.score)}."
        advised = "stopping" if found.instead_of.kind == "stop" else found.instead_of.element
        return (
            f"{text}. It is behind by {number(margin.size)} in {margin.ranked_by}: "
            f"{number(margin.score)} against {number(margin.advised)} for {advised}."
        )

    def _in_hand_line(self) -> str:
        advisor = self._advisor
        selected = "nothing selected"
        if advisor.selected:
            value = sum(map(advisor.value, advisor.selected))
            selected = f"{listing(advisor.selected, NAMES_SHOWN)} selected, with values of {number(value)}"
        ready = [f"{element} ({number(value)})" for element, value in self._holdings.ready_values().items()]
        waiting = f"ready to select: {listing(ready, NAMES_SHOWN)}" if ready else "nothing ready to select"
        return f"In hand: {selected}; {waiting}; {number(advisor.paid)} spent."

    def _stopping_line(self) -> str:
        choice = self._choice
        if isinstance(choice, str):
            return f"If you stop now: {choice}."
        amount = choice.value + choice.set_cost
        verb = "get" if self._sign > 0 else "pay"
        chosen = listing(choice.chosen, NAMES_SHOWN) or "nothing selected"
        extra = f" and {number(choice.set_cost)} for the set" if choice.set_cost else ""
        in_all = self._sunk(number(self._with_sunk(amount)))
        return f"If you stop now: you {verb} {number(amount)}, with {chosen}{extra}.{in_all}"

    def _worth_line(self) -> str:
        label = f"Expected {'worth' if self._sign > 0 else 'cost'} from here"
        worth = self._worth
        if isinstance(worth, str):
            return f"{label}: not available; {worth}."
        if worth.is_exact:
            text = f"{label}: {number(worth.mean)} (exact).{self._sunk(number(self._with_sunk(worth.mean)))}"
        else:
            low, high = map(worth.rounded, worth.interval)
            text = (
                f"{label}: about {worth.rounded(worth.mean)} "
                f"(sampled from {worth.trials:,} trials; 95% interval {low} to {high})."
                + self._sunk(f"about {worth.rounded(self._with_sunk(worth.mean))}")
            )
        return " ".join([text, *worth.notes])

    def _sunk(self, total: str) -> str:
        paid = self._advisor.paid
        return f" With the sunk {number(paid)}, that is {total} in all." if paid else ""

    def data(self) -> dict[str, Any]:
        """A figure that cannot be had is None, and the note beside it says why."""
        return {
            **self._runner_up_data(),
            "in_hand": self._in_hand_data(),
            **self._worth_data(),
            "status": [row._asdict() for row in self._rows()],
        }

    def _runner_up_data(self) -> dict[str, Any]:
        found = self._runner_up
        if isinstance(found, str):
            return {"runner_up": None, "runner_up_note": found}
        scores: dict[str, Any] = dict.fromkeys(("margin", "tie", "ranked_by", "score", "advised_score"))
        margin = found.margin
        if isinstance(margin, Margin):
            scores = {
                "margin": margin.size,
                "tie": margin.is_tie,
                "ranked_by": margin.ranked_by,
                "score": margin.score,
                "advised_score": margin.advised,
            }
        return {
            "runner_up": _as_data(found.action) | scores | {"instead_of": _as_data(found.instead_of)},
            "runner_up_note": margin if isinstance(margin, str) else None,
        }

    def _in_hand_data(self) -> dict[str, Any]:
        advisor = self._advisor
        held = {
            "selected": {element: advisor.value(element) for element in advisor.selected},
            "ready": self._holdings.ready_values(),
            "spent": advisor.paid,
        }
        choice = self._choice
        if isinstance(choice, str):
            return held | {"stop_now": None, "stop_now_note": choice}
        amount = choice.value + choice.set_cost
        totals = {"worth": amount, "utility": self._with_sunk(amount)}
        return held | {"stop_now": choice._asdict() | totals, "stop_now_note": None}

    def _worth_data(self) -> dict[str, Any]:
        worth = self._worth
        if isinstance(worth, str):
            return {"worth": None, "worth_note": worth}
        figures = {
            "mean": worth.mean,
            "exact": worth.is_exact,
            "stderr": worth.stderr,
            "interval": worth.interval,
            "trials": worth.trials,
            "sunk": self._advisor.paid,
            "utility": self._with_sunk(worth.mean),
        }
        return {"worth": figures, "worth_note": " ".join(worth.notes) or None}


def _deed(action: Action) -> str:
    if action.kind == "stop":
        return "stop"
    by = "" if action.choice is None else f" by {action.choice}"
    return f"{action.kind} {action.element}{by}"


def _as_data(action: Action) -> dict[str, Any]:
    data = {"kind": action.kind, "element": action.element}
    return data if action.choice is None else data | {"choice": action.choice}
