"""Each default that the functions, the flags and the settings share. Lengths are in the unit of length."""

SEED = 1

FORCE_TOLERANCE = 1e-3  # the RMS force on a particle at which a quench ends
QUENCH_STEPS = 100_000

HALF_WINDOW = 5  # frames on each side in p_hop
HOP_THRESHOLD = 0.2  # the p_hop of a rearrangement
SOFT_MODES = 20
D2MIN_LAG = 1  # frames

RADIAL_CUTOFF = 5.0
ANGULAR_CUTOFF = 2.5
EXAMPLES = 7500  # of each class
PENALTY = 0.01  # the SVM's C
LEAST_SPREAD = 0.01  # of a structure function that is kept
FOLDS = 5

OVERLAP_THRESHOLD = 0.5

LATTICE_SIZE = 20
KICK_RANGE = None  # the range that keeps 90% of the kick's variance
WEAKENING = (0.6, 0.2)  # the paper's factors on the kick's variance
COVARIANCE_TOLERANCE = 1e-3
MAX_VARIANCE_LOSS = 0.2
THERMOSTAT_TIME = 0.5
OVITO_FRAMES = 50  # a dozen rearrangements long
RUNS = 20  # from each configuration, for its propensity


def longest_step(is_kob_andersen: bool, density: float, temperature: float) -> float:
    """The longer one is tested on Kob-Andersen, up to this density and temperature. It heats WCA."""
    return 0.0075 if is_kob_andersen and round(density, 4) <= 1.2 and temperature <= 2 else 0.005
