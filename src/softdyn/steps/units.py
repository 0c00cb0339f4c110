"""From lengths in diameters to those of the results."""

import pandas as pd

# The power of length in each quantity of a long table that has one, by a pattern of its name.
_POWERS = {
    r"msd(_[AB])?": 2,
    r"xi4(_direct)?(_lower_bound)?|half_box_side|\w+_(length|spacing)": 1,
    r"s4_wave_number|wave_number_[AB]": -1,
}
_COORDINATES = {"distance": 1, "block_side": 1, "wave_number": -1}


def with_lengths_times(rows: pd.DataFrame, diameter: float) -> pd.DataFrame:
    """``rows`` has the columns quantity, value and error, and perhaps coordinates."""
    powers = sum(power * rows["quantity"].str.fullmatch(pattern) for pattern, power in _POWERS.items())
    factors = {name: diameter**power for name, power in _COORDINATES.items() if name in rows}
    factors |= dict.fromkeys(("value", "error"), diameter**powers)
    return rows.assign(**{name: rows[name] * factor for name, factor in factors.items()})
