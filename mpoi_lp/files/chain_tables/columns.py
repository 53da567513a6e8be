"""The names of a table's columns."""

CHAIN = ("element", "state", "price", "value", "next", "probability")
BOX = ("element", "price", "value", "probability")
NEEDED_COLUMNS = (
    "a table with a row for each outcome has the columns element, price, value and probability, "
    "and one with several steps also has state and next"
)
START = "start"
ACTION = "action"
GROUP = "group"
ONLY_FOR_STEPS = ("state", "next", ACTION, "count")  # a list of outcomes has none of these

# Each is taken only in a table that lacks the usual heading.
OTHER_HEADINGS = {"price": "cost", "value": "payoff", "probability": "p"}

# Only `save` writes these two.
ROW = "mpoi row"
SETTINGS = "mpoi settings"
