"""The constraints that a file can hold, by their "type"."""

from polytopes.constraint import Constraint
from polytopes.facility import FacilityLocation
from polytopes.graphic import Graphic
from polytopes.intersection import Intersection
from polytopes.laminar import Laminar, Partition, Uniform
from polytopes.linear import Linear
from polytopes.matching import Matching
from polytopes.set_cover import SetCover
from polytopes.steiner import Steiner
from polytopes.transversal import Transversal

_PACKING = (Uniform, Partition, Laminar, Graphic, Transversal, Linear, Matching, Intersection)
FILE_KINDS: dict[str, type[Constraint]] = {
    kind.kind: kind for kind in (*_PACKING, SetCover, FacilityLocation, Steiner)
}
