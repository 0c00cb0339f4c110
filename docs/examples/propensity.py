"""From nothing to the correlation of predictors with propensity: python docs/examples/propensity.py."""

import softdyn

T = 0.55
liquids = [softdyn.equilibrate(T, 1300, time=300, seed=seed) for seed in range(8)]
first = liquids[0]

positions = [liquid.positions for liquid in liquids]
result = softdyn.propensity(positions, first.types, first.box, T, times=[0.3, 1, 3, 10, 30, 60], runs=16)

scores = result.score({"softness": "reference", "averaged": "averaged", "cage": "cage"})
print(scores.pivot(index="predictor", columns="time", values="within").round(2))
print("Open", result.save("my_propensity"))
