"""The advice in sentences, and as data."""

from typing import Any

from mpoi_lp.cli.advice.advisor import Advisor
from mpoi_lp.tables import number


def standing(advisor: Advisor) -> str:
    advances = sum(not step.selected for step in advisor.steps)
    text = f"Policy: {advisor.policy.name}. Advances so far: {advances}; prices paid: {number(advisor.paid)}."
    if advisor.selected:
        text += f" Selected: {', '.join(map(str, advisor.selected))}."
    if advisor.departure:
        text += (
            f"\nThe history departs from the advice: {advisor.departure}. "
            "The policy now starts afresh from the states reached; its first guarantee no longer holds."
        )
    return text


def next_steps(advisor: Advisor) -> str:
    facts, lines = summary(advisor), []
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
        system, state = advisor.instance.systems[action.element], advisor.states[action.element]
        if action.kind == "select":
            lines.append(
                f"Select {action.element}, at {state} with the value {number(system.values[state])}."
            )
        else:
            lines.append(f"Advance {action.element} from {state}, at a price of {number(facts['price'])}.")
        lines.append(f"Why: {action.reason}")
        if action.kind == "advance":
            chances = (f"{name} ({100 * chance:.3g}%)" for name, chance in facts["outcomes"].items())
            lines.append(f"It can reach: {', '.join(chances)}")
    return "\n".join(lines)


def summary(advisor: Advisor) -> dict[str, Any]:
    *due, last = advisor.advice
    systems, states = advisor.instance.systems, advisor.states
    facts = {
        "policy": advisor.policy.name,
        "actions": [{"kind": a.kind, "element": a.element, "reason": a.reason} for a in advisor.advice],
        "states": states,
        "selected": advisor.selected,
        "prices": advisor.paid,
        "departure": advisor.departure,
    }
    if last.kind == "advance":
        price = systems[last.element].prices[states[last.element]]
        return facts | {"price": price, "outcomes": advisor.outcomes(last.element)}
    chosen = [*advisor.selected, *(action.element for action in due)]
    value = sum((systems[element].values[states[element]] for element in chosen), 0.0)
    utility = value - advisor.instance._sign * advisor.paid + advisor.set_cost
    return facts | {"chosen": chosen, "value": value, "set_cost": advisor.set_cost, "utility": utility}
