"""Which roles each kind of table takes."""

from dataclasses import replace

from . import roles
from .header import Schema
from .roles import CELL, CELL_A, CELL_B, CHANGEABLE, FROM, LATITUDE, LOCKED, LONGITUDE, NEIGHBOURS, SITE, TO
from .titles import Planning

# Channel planning

# A matrix, an edge list, a neighbour list, or a table of demands.
PROBLEM = Schema(
    Planning.CHANNELS,
    [CELL, FROM, TO, CELL_A, CELL_B, NEIGHBOURS, *roles.PER_CELL, roles.SEPARATION, roles.WEIGHT, *roles.NOT_READ],
    read_as={SITE: CELL},
)
COSTS = replace(
    PROBLEM, left_to_the_reader=[roles.CO_COST, roles.ADJACENT_COST, roles.KIND_OF_COST, LONGITUDE, LATITUDE]
)
PLAN = replace(PROBLEM, left_to_the_reader=[roles.CHANNEL, roles.TRANSCEIVER, roles.CONTROL_OR_TRAFFIC, LOCKED])
# The location of a cell in a list of costs. It has a schema of its own, because in a matrix X and Y are cells.
LOCATION = Schema(
    Planning.CHANNELS, [LONGITUDE, LATITUDE], read_as={roles.EASTING: LONGITUDE, roles.NORTHING: LATITUDE}
)

# PCI planning

_AS_CELL_AND_NEIGHBOUR = {FROM: CELL, CELL_A: CELL, TO: NEIGHBOURS, CELL_B: NEIGHBOURS}

# It knows NEIGHBOURS only so that a table of relations is not taken for it.
PCI_CELLS = Schema(
    Planning.PCIS,
    [CELL, SITE, roles.CARRIER, roles.PCI, LATITUDE, LONGITUDE, roles.AZIMUTH, LOCKED, CHANGEABLE, NEIGHBOURS],
    read_as=_AS_CELL_AND_NEIGHBOUR,
)
PCI_NEIGHBOURS = Schema(Planning.PCIS, [CELL, NEIGHBOURS, roles.HANDOVERS], read_as=_AS_CELL_AND_NEIGHBOUR)
PCI_PLAN = Schema(Planning.PCIS, [CELL, roles.PCI, roles.NEW_PCI], read_as={FROM: CELL, CELL_A: CELL})
