"""The names of a table's columns."""

CHAIN = ("element", "state", "price", "value", "next", "probability")
START = "start"
ACTION = "action"
GROUP = "group"

# Each is taken only in a table that lacks the usual heading.
OTHER_HEADINGS = {"price": "cost", "value": "payoff", "probability": "p"}

# Only `save` writes these two.
ROW = "mpoi row"
SETTINGS = "mpoi settings"
