# The same physics in a small box at warmer temperatures: about 10 minutes on 2 cores.
name: quick

md:
  engine: builtin  # on a CPU, HOOMD would take an hour over this
  particles: 1400
  temperatures: [0.70, 0.60, 0.55, 0.52]
  replicas: 1
  dense_frames: {default: 500, 0.55: 0, 0.52: 1000}
  long_length: {default: 50, 0.55: 0, 0.52: 40}
  segment_frames: 500
  segment_time: 10000

softness:
  training_temperature: 0.52
  soft_threshold: 0.2  # a small run has too few peaks above 0.6
  quiet_time: 200  # about 2 τ_α here
  examples: 3000

fits:
  resamples: 60

trsp:
  lattice_size: 12
  kick_range: 5
  seeds: 6
  origins: 40

heterogeneity:
  blocks: 8
  resamples: 60

aging:
  time: 320
  segment_time: 320
  replicas: 2
  seeds: 30

finite_size:
  lattice_sizes: [8, 12, 16]
  temperatures: [0.70, 0.55, 0.47]
  kick_ranges: [4, 5]
  seeds: 4
