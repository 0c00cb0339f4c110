"""A run's inherent energy against time. It falls while a liquid ages, and drops when it crystallises."""

import pandas as pd

RUN = ["kind", "temperature", "replica"]
_STRETCHES = 24


def steadiness(quenches: pd.DataFrame, energies: pd.DataFrame, timestep: float) -> pd.DataFrame:
    """The mean inherent energy in equal stretches of each run, and the run's largest crystalline fraction."""
    frames = quenches.assign(time=quenches["step"] * timestep)
    times = frames.groupby(RUN)["time"]
    elapsed = frames["time"] - times.transform("min")
    duration = times.transform("max") - times.transform("min")
    frames["stretch"] = (_STRETCHES * elapsed // duration).clip(upper=_STRETCHES - 1)
    means = frames.groupby([*RUN, "stretch"])[["time", "inherent_energy"]].mean()
    crystals = energies.groupby(RUN)["crystal_fraction"].max()
    return means.droplevel("stretch").join(crystals).reset_index()
