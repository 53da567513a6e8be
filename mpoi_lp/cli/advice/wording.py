"""The advice in sentences, and as data."""

from collections.abc import Collection
from itertools import islice
from typing import Any

from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.model.instance import problem_of
from mpoi_lp.play.actions import Action
from mpoi_lp.tables import number

NAMES_SHOWN = 30


def listing(names: Collection[Any], most: int = NAMES_SHOWN) -> str:
    text = ", ".join(map(str, islice(names, most)))
    more = len(names) - most
    return f"{text}, and {more} more that --json lists" if more > 0 else text


def standing(advisor: Advisor) -> str:
    advances = len(advisor.prices)
    text = f"Policy: {advisor.policy.name}. Advances so far: {advances}; prices paid: {number(advisor.paid)}."
    if advisor.money_left is not None:
        text += f" Left to spend: {number(advisor.money_left)}."
    if advisor.selected:
        text += f" Selected: {listing(advisor.selected)}."
    if advisor.withdrawn:
        text += f" Withdrawn: {listing(advisor.withdrawn)}."
    if advisor.departure:
        text += (
            f"\nThe history departs from the advice: {advisor.departure}. "
            "The policy now starts afresh from the states reached; its first guarantee no longer holds."
        )
    return text


def next_steps(advisor: Advisor) -> str:
    facts = _prospect(advisor)
    lines = []
    for action in advisor.advice:
        if action.kind == "stop":
            chosen = ", ".join(map(str, facts["chosen"])) or "nothing"
            outcome = "Utility" if advisor.instance.sense == "max" else "Total cost"
            extra = f" and {number(facts['set_cost'])} for the set" if facts["set_cost"] else ""
            lines += ["Stop.", f"Why: {action.reason}", f"In all, select {chosen}."]
            lines.append(
                f"{outcome} {number(facts['utility'])}: values of {number(facts['value'])}, "
                f"prices of {number(advisor.paid)}{extra}."
            )
            continue
        state = advisor.states[action.element]
        if action.kind == "select":
            lines.append(
                f"Select {action.element}, at {state} with the value {number(advisor.value(action.element))}."
            )
        else:
            by = "" if action.choice is None else f" by {action.choice}"
            lines.append(
                f"Advance {action.element} from {state}{by}, at a price of {number(facts['price'])}."
            )
        lines.append(f"Why: {action.reason}")
        if action.kind == "advance":
            chances = (f"{name} ({100 * chance:.3g}%)" for name, chance in facts["outcomes"].items())
            lines.append(f"It can reach: {', '.join(chances)}")
    return "\n".join(lines)


def summary(advisor: Advisor) -> dict[str, Any]:
    return {
        "policy": advisor.policy.name,
        "actions": list(map(_as_data, advisor.advice)),
        "states": advisor.states,
        "selected": list(advisor.selected),
        "withdrawn": list(advisor.withdrawn),
        "prices": advisor.paid,
        "departure": advisor.departure,
        **({} if advisor.money_left is None else {"money_left": advisor.money_left}),
    } | _prospect(advisor)


def _as_data(action: Action) -> dict[str, Any]:
    data = {"kind": action.kind, "element": action.element, "reason": action.reason}
    return data if action.choice is None else data | {"choice": action.choice}


def _prospect(advisor: Advisor) -> dict[str, Any]:
    """What the advised advance costs and can bring or, at a stop, the totals."""
    *due, last = advisor.advice
    if last.kind == "advance":
        return {
            "price": advisor.actions(last.element)[last.choice],
            "outcomes": advisor.outcomes(last.element, last.choice),
        }
    chosen = [*advisor.selected, *(action.element for action in due)]
    value = sum(map(advisor.value, chosen), 0.0)
    utility = value - problem_of(advisor.instance).sign * advisor.paid + advisor.set_cost
    return {"chosen": chosen, "value": value, "set_cost": advisor.set_cost, "utility": utility}
