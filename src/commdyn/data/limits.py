"""Sizes past which a study is refused. Far above real studies, they keep a mistake from filling memory."""

MEGABYTE = 1_000_000

FILE_BYTES = 250 * MEGABYTE
UNPACKED_BYTES = 250 * MEGABYTE
"""Of a workbook or a compressed R file."""
CELLS = 25_000_000
GROUPS = 500
STEPS = 50_000
"""Summed over the sites."""
REPLICATES = 200
"""Of one site."""
LEVELS = 20
"""Of a text condition."""

FEWEST_CHANGES = 8
FEWEST_VALUES = 3
"""Of one group."""
