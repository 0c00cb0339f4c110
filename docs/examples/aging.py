"""Make a glass, and follow it as it ages: python docs/examples/aging.py."""

import numpy as np

import softdyn

STEPS_A_TAU = 134
liquid = softdyn.reference_state(0.7)
positions, velocities = liquid.positions, liquid.velocities

# Frames follow each waiting time at lags that double.
ages = [0, 8, 64]
times = np.unique(np.add.outer(ages, [0, *2 ** np.arange(10)]))
frames = [positions]
for gap in np.diff(times):
    positions, velocities = softdyn.run_nvt(
        positions, velocities, liquid.types, liquid.box, gap * STEPS_A_TAU, 0.4, 1 / STEPS_A_TAU, threads=None
    )
    frames.append(positions)
np.savez("glass.npz", positions=frames, types=liquid.types, box=liquid.box, times=times)

analysis = softdyn.analyze("glass.npz", model="reference", waiting_times=ages)
print(analysis)
print("Open", analysis.save("my_glass"))
