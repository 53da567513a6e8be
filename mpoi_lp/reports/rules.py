"""What a constraint allows, in words that need no theory."""

from collections import Counter

from mpoi_lp.reports.phrases import counted, given, listing
from polytopes.core.constraint import Constraint
from polytopes.matroids.laminar import Laminar, Uniform
from polytopes.packing.intersection import Intersection
from polytopes.packing.knapsack import Knapsack

MOST_GROUPS_NAMED = 4

# By the constraint's kind and the sense.
SENTENCES = {
    ("graphic", "max"): "Each option is a link in a network. The chosen links may not form a loop.",
    (
        "graphic",
        "min",
    ): "Each option is a link in a network. The chosen links must connect all that can be connected.",
    ("transversal", "max"): "Each chosen option needs a slot of its own, among those that suit it.",
    (
        "transversal",
        "min",
    ): "The chosen options must fill as many slots as can be filled, with one option to a slot.",
    (
        "linear",
        "max",
    ): "Each option has a vector. No chosen vector may be a combination of the other chosen ones.",
    ("linear", "min"): "Each option has a vector. Every vector must be a combination of the chosen ones.",
    ("matching", "max"): "Each option pairs two parties. No party may be in two chosen options.",
    (
        "hypergraph_matching",
        "max",
    ): "Each option needs some resources. No two chosen options may need the same one.",
    ("set_cover", "min"): "Each option covers some items. The chosen options must cover every item.",
    ("facility_location", "min"): (
        "Each option is a facility. Every client goes to the nearest chosen one, and its distance counts as a cost."
    ),
    ("steiner", "min"): (
        "Each option is a place in a network. It is either connected to the root, at the cost of the links, "
        "or chosen. A chosen place is left unconnected, and its final amount is paid as a penalty."
    ),
}
UNKNOWN = "A rule that comes with the problem says which sets of options may be chosen."


def rules_of(constraint: Constraint, sense: str, size: int) -> list[str]:
    """One sentence or two for each rule. `size` is the number of elements."""
    if isinstance(constraint, Intersection):
        return [rule for part in constraint.of for rule in rules_of(part, sense, size)]
    if isinstance(constraint, Uniform):
        if sense == "max":
            return [f"At most {counted(constraint.k, 'option')} may be chosen."]
        return [f"At least {counted(min(constraint.k, size), 'option')} must be chosen."]
    if isinstance(constraint, Laminar):
        return _rules_of_groups(constraint, sense, size)
    if isinstance(constraint, Knapsack):
        return [
            f"Each option has a size. The chosen sizes may add up to {given(constraint.capacity)} at most."
        ]
    return [SENTENCES.get((constraint.kind, sense), UNKNOWN)]


def _rules_of_groups(constraint: Laminar, sense: str, size: int) -> list[str]:
    groups = [group for group in constraint.groups if len(group["elements"]) < size]
    if len(groups) <= MOST_GROUPS_NAMED:
        limits = [f"{group['capacity']:,} of {listing(group['elements'])}" for group in groups]
    else:
        capacities = Counter(group["capacity"] for group in groups)
        limits = [
            f"{capacity:,} from {'one group' if count == 1 else f'each of {count:,} groups'}"
            for capacity, count in sorted(capacities.items())
        ]
    limits += [
        f"{group['capacity']:,} in all" for group in constraint.groups if len(group["elements"]) == size
    ]
    if sense == "max":
        return [f"You may choose at most {limit}." for limit in limits] or ["Any options may be chosen."]
    counting = [f"Only {limit} can count." for limit in limits]
    return [" ".join(["You must choose enough options that as many count as possibly can.", *counting])]
