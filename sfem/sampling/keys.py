"""The keys of all random streams. Run folders rely on them, so none may change or be used twice.

A stream may have further numbers after its key, such as the depth of a level.
"""

CLASSICAL_SOLVES, CLASSICAL_CHEAP = (0,), (1,)
PILOT, SNAPSHOTS, TRAINING = (2,), (3,), (4,)
MOMENT_LEVELS = (5,)
TIMING = (6,)
MESH_CHECK, TRUNCATION_CHECK = (7,), (8,)
CONTROL_PLOT, DISTRIBUTION = (9,), (10,)

EVENT_SOLVES, EVENT_CHEAP, EVENT_SEARCH = (20, 0), (20, 1), (20, 2)
QUANTILES, EVENT_CONTROL_PLOT, EVENT_CHECK = (20, 3), (20, 4), (20, 5)
QUANTILES_CHEAP = (20, 6)
INDEX_SOLVES, INDEX_PARTNERS, INDEX_PICK_FREEZE, INDEX_CHEAP = (21, 0), (21, 1), (21, 2), (21, 3)
DIFFERENCE_LEVELS = (22,)
MESH_LEVELS = (23,)
POSTERIOR_PRIOR, POSTERIOR_PILOT, POSTERIOR_STARTS = (25, 0), (25, 1), (25, 2)
POSTERIOR_LEVELS, POSTERIOR_MAPS = (25, 3), (25, 4)
MAP_PILOT, MAP_SOLVES, MAP_CHEAP = (24, 0), (24, 1), (24, 2)
