"""Chains as a table: a row for each transition, and one for each destination.

With counts in place of probabilities, or a row for each observation, the same table is a log.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from mpoi_base.errors import InstanceError
from mpoi_lp.chains.faults import Fault
from mpoi_lp.files import limits
from mpoi_lp.files.chain_tables.columns import ACTION
from mpoi_lp.files.spreadsheets.leftovers import is_number
from mpoi_lp.files.spreadsheets.numerals import Numbers, parse
from mpoi_lp.files.spreadsheets.sheets import Sheet

UNNAMED = "it is empty; write the name on every row, with no merged cells"


@dataclass
class StateRows:
    """What the rows say of one state. A number that could not be read is None, and has its fault."""

    row: int
    amounts: dict[str, float | None] = field(default_factory=dict)  # "price" and "value"
    moves: dict[str, float | None] = field(default_factory=dict)  # probabilities, or counts
    rows: dict[tuple[str, str | None], int] = field(default_factory=dict)  # by column and next state
    # By name, where the table has choices. Each holds its own price and moves, and `moves` has them all.
    actions: dict[str, "StateRows"] = field(default_factory=dict)


class ChainTable:
    """A sheet's rows by element and state. `weight` is "probability", "count", or None for one a row."""

    def __init__(self, sheet: Sheet, weight: str | None, decimal: str | None, choices: bool = False) -> None:
        self._choices = choices
        self.elements: dict[str, dict[str, StateRows]] = {}
        self.is_log = weight != "probability"
        self.incomplete: set[str] = set()  # the elements that have lost a row for want of a name
        self._weight = weight
        self._name_columns = [name for name in ("element", "state") if name in sheet.header.columns]
        self._called = sheet.called
        self._last_element = ""
        self._idle_weights: list[tuple[int, str]] = []  # those on a destination's row
        # By row and column. The column "" stands for the whole row.
        self._faults = {(row, ""): fault for row, fault in sheet.faults}
        self._causes = set(self._faults)
        columns = [name for name in ("price", "value", weight) if name]
        cells = ((row, name, record[name]) for row, record in sheet.records for name in columns)
        self._numbers = Numbers(cells, decimal, sheet.separator)
        for row, record in sheet.records:
            if any(record[name] for name in ("element", "state", "next", *columns)):
                self._add(row, record)
        limits.check_limit("states", sum(map(len, self.elements.values())), limits.MAX_STATES)
        if not self.elements and not self._faults:
            raise InstanceError("the table has a header but no rows")

    def fault(self, row: int, column: str, message: str) -> None:
        """A cell keeps its first fault, and a row whose cells are out of place keeps only that one."""
        if (row, "") not in self._faults:
            self._faults.setdefault((row, column), message)

    def cause(self, row: int, column: str, message: str) -> None:
        """A fault that may explain others, and so is listed before them."""
        if (row, "") not in self._faults:
            self._faults[row, column] = message
            self._causes.add((row, column))

    def has(self, element: str, state: str) -> bool:
        return state in self.elements.get(element, ())

    def unread_weights(self) -> Iterator[str]:
        """A destination has no move to weigh. A 0 or a 1 there says only that it is never left."""
        for row, text in self._idle_weights:
            if not {0, 1} & set(parse(text).readings.values()) and is_number(text):
                yield (
                    f"row {row}: the {self._weight} {text!r} is not read, as the row has no next state; "
                    "it belongs on the row of the move that leads there"
                )
                return

    @property
    def faults(self) -> list[str]:
        """The likely causes and then the rest, each by row."""
        ordered = sorted(self._faults.items(), key=lambda item: (item[0] not in self._causes, item[0][0]))
        faults = []
        for (row, column), message in ordered:
            heading = self._called.get(column, column)
            place = f"row {row}, column {heading}" if heading else f"row {row}"
            faults.append(f"{place}: {message}")
        return faults

    def place(self, element: str, fault: Fault) -> tuple[int, str]:
        """The row and column that a fault of the element's system points to."""
        state = self.elements[element][fault.state]
        state = state.actions.get(fault.action or "", state)
        column = "next" if fault.field == "probability" else fault.field
        row = state.rows.get((column, fault.target), state.row)
        return row, fault.field

    def states(self, element: str) -> dict[str, dict[str, Any]]:
        """The element's states in the layout of `MarkovSystem`, once what is missing has been noted."""
        states: dict[str, dict[str, Any]] = {}
        for name, state in self.elements[element].items():
            price = state.amounts.get("price")
            place = place_of(element, name)
            if state.moves:
                if "value" in state.amounts:
                    message = "it has a value and next states; a value belongs on a destination's own row"
                    self.fault(state.rows["value", None], "value", f"{place}: {message}")
                states[name] = self._moving_state(state, place)
                continue
            if "value" not in state.amounts:
                message = "it was never left, and has no value" if self.is_log else "it has no value"
                self.fault(state.row, "value", f"{place}: {message}; give it a value, or a next state")
            elif price:
                message = f"it has the price {price:g}, but a destination is never advanced"
                self.fault(state.rows["price", None], "price", f"{place}: {message}")
            states[name] = {"value": state.amounts.get("value") or 0}
        return states

    def _moving_state(self, state: StateRows, place: str) -> dict[str, Any]:
        if list(state.actions) in ([], [""]):
            return self._action(state.actions.get("", state), state, place)
        if "" in state.actions:
            self.cause(
                state.actions[""].row, ACTION, f"{place}: it is empty, but the state's other rows name one"
            )
        actions = {
            name: self._action(own, state, f"{place}, action {name!r}") for name, own in state.actions.items()
        }
        return {"actions": actions}

    def _action(self, own: StateRows, state: StateRows, place: str) -> dict[str, Any]:
        """A price on a row with no move is the state's, and serves each action that has none of its own."""
        amounts = state.amounts | own.amounts
        if "price" not in amounts:
            self.fault(own.row, "price", f"{place}: it has no price; write 0 if advancing is free")
        return {"price": amounts.get("price") or 0, "next": self._probabilities(own, place)}

    def _probabilities(self, state: StateRows, place: str) -> dict[str, float | None]:
        if not self.is_log:
            return state.moves
        counts = {target: 1 if count is None else count for target, count in state.moves.items()}
        total = sum(counts.values())
        if not total:
            self.fault(state.row, "count", f"{place}: it was never left, so its probabilities are unknown")
            return dict.fromkeys(counts, 1 / len(counts))  # a stand-in, so that other faults can be found
        return {target: count / total for target, count in counts.items()}

    def _add(self, row: int, record: dict[str, str]) -> None:
        unnamed = [name for name in self._name_columns if not record[name]]
        if unnamed:
            summary = "; delete any row of totals, units or notes" if "state" in unnamed else ""
            self.cause(row, unnamed[0], UNNAMED + summary)
            self.incomplete.add(record["element"] or self._last_element)  # a blank means "as above"
            return
        self._last_element = record["element"]
        states = self.elements.setdefault(record["element"], {})
        if record["state"] not in states:
            states[record["state"]] = StateRows(row)
        state = states[record["state"]]
        own = state
        if self._choices and record["next"]:
            own = state.actions.setdefault(record[ACTION], StateRows(row))
        elif self._choices and record[ACTION]:
            self._row_fault(
                row, "next", record, f"it is empty, but the row has the action {record[ACTION]!r}"
            )
        for column, holder in (("price", own), ("value", state)):
            if record[column]:
                self._add_amount(row, column, record, holder)
        if record["next"]:
            self._add_move(row, record, own)
            if own is not state:
                state.rows.setdefault(("next", record["next"]), row)
                state.moves[record["next"]] = state.moves.get(record["next"]) or own.moves[record["next"]]
        elif self._weight and record[self._weight] and not record["value"]:
            self._row_fault(row, "next", record, f"it is empty, but the row has a {self._weight}")
            state.moves[""] = None
            state.rows["next", ""] = row
        elif self._weight and record[self._weight]:
            self._idle_weights.append((row, record[self._weight]))

    def _add_amount(self, row: int, column: str, record: dict[str, str], state: StateRows) -> None:
        """A price or a value may be repeated on each row of its state, but must not change."""
        amount = self._number(row, column, record)
        earlier = state.amounts.setdefault(column, amount)
        first = state.rows.setdefault((column, None), row)
        if None not in (earlier, amount) and earlier != amount:
            message = f"the {column} is {amount:.12g} here but {earlier:.12g} in row {first}"
            self._row_fault(row, column, record, message)

    def _add_move(self, row: int, record: dict[str, str], state: StateRows) -> None:
        target = record["next"]
        weight = self._number(row, self._weight, record) if self._weight else 1
        first = state.rows.setdefault(("next", target), row)
        if not self.is_log:
            if first != row:
                self._row_fault(row, "next", record, f"the move to {target!r} is also in row {first}")
            state.moves[target] = weight if first == row else None
        elif weight is None or weight < 0 or weight % 1 or weight > 2**53:
            self._row_fault(row, "count", record, f"{record['count']!r:.60} is not a whole number, 0 or more")
            state.moves[target] = None
        else:
            state.moves[target] = (state.moves.get(target) or 0) + weight

    def _number(self, row: int, column: str, record: dict[str, str]) -> float | None:
        if (row, "") in self._faults:
            return None
        try:
            if record[column]:
                return self._numbers.read(record[column])
            self._row_fault(row, column, record, f"it is empty; the move to {record['next']!r} needs one")
        except InstanceError as error:
            self._row_fault(row, column, record, str(error))
        return None

    def _row_fault(self, row: int, column: str, record: dict[str, str], message: str) -> None:
        self.fault(row, column, f"{place_of(record['element'], record['state'])}: {message}")

    def note_faults(self, element: str, faults: Iterable[Any]) -> None:
        """Place the faults that `MarkovSystem` found, but for those that repeat a cell's own."""
        if element in self.incomplete:  # its sums and next states cannot be judged
            return
        for fault in faults:
            if fault.field == "probability" and self._unread(element, fault):
                continue
            self.fault(*self.place(element, fault), f"element {element!r}: {fault}")

    def _unread(self, element: str, fault: Fault) -> bool:
        """Whether the fault is about a move whose cell could not be read."""
        state = self.elements[element][fault.state]
        return state.actions.get(fault.action or "", state).moves.get(fault.target, 0) is None


def place_of(element: str, state: str) -> str:
    return f"element {element!r}: state {state!r}" if element else f"state {state!r}"
