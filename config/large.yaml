# The paper's N = 10,000, down to T = 0.45. The hottest runs lie furthest beyond τ_α, since they cost least.
name: large

md:
  engine: builtin
  # 0.65 is a side branch, with a long run only: this box holds ξ4 only in the warm liquid.
  temperatures: [0.70, 0.65, 0.60, 0.55, 0.50, 0.47, 0.45]
  replicas: 1
  start: {default: above, 0.60: 0.70}
  equilibration: {default: 20, 0.50: 14, 0.47: 11, 0.45: 10}
  # Long enough for half of the particles to hop at 0.50 and above.
  dense_frames: {0.70: 250, 0.65: 0, 0.60: 500, 0.55: 750, 0.50: 1500, 0.47: 1500, 0.45: 500}
  long_length: {default: 100, 0.60: 135, 0.55: 145, 0.50: 47, 0.47: 14, 0.45: 7.5}
  origin_interval: {default: 2, 0.65: 4, 0.47: 1, 0.45: 1}  # hot quenches are dear, and Q decays over 3 τ_α
  segment_frames: 250
  segment_time: 1024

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
  replicas: 6
  seeds: 40

finite_size:
  temperatures: [0.70, 0.47, 0.40]
  seeds: 5
  origins: 70
