# The paper's N = 10,000, down to T = 0.45. The hottest runs lie furthest beyond τ_α, since they cost least.
name: large

md:
  engine: builtin
  temperatures: [0.70, 0.60, 0.55, 0.50, 0.47, 0.45]
  replicas: 1
  start: above
  equilibration: {default: 20, 0.47: 12, 0.45: 10}
  # Long enough for half of the particles to hop at 0.55 and above.
  dense_frames: {0.70: 250, 0.60: 500, 0.55: 1000, 0.50: 1000, 0.47: 2500, 0.45: 500}
  long_length: {default: 200, 0.55: 150, 0.50: 80, 0.47: 50, 0.45: 25}
  segment_frames: 250
  segment_time: 2048

softness:
  soft_threshold: 0.2

fits:
  kick_temperature: 0.47

trsp:
  kick_range: 5
  seeds: 12
  origins: 40

heterogeneity:
  blocks: 12

aging:
  time: 300
  segment_time: 300
  model_time: 100000
  replicas: 3
  seeds: 40
