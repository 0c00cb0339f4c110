"""The limits of what softdyn takes. Each is far from what users bring, and docs/formats.md lists them."""

PARTICLES = 10_000_000
LINE = 50_000  # bytes, in a trajectory
TABLE_BYTES = 2 * 10**10  # on disk, where a table has a place for every track in every frame
STEP = 2**62
BOX = 1e6  # in spacings between particles; further out, single precision cannot tell neighbours apart
YAML_VALUES = 100_000  # with every alias written out
YAML_DEPTH = 20
REPLICAS = 1000  # or forks, or refits
SEEDS = 100_000  # or origins, or resamples
NUMBER = 1e30  # a setting's size, or its inverse; SI units stay within it
COUNT = 10**9  # any other whole number in the settings
LEAST_EXAMPLES = 50  # of each class, in `train`
