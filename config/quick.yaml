# The same physics in a small box at warmer temperatures: minutes on 2 cores.
name: quick

md:
  engine: builtin  # on a CPU, HOOMD would take most of an hour over this
  particles: 1300
  temperatures: [0.70, 0.60, 0.52]
  replicas: 1
  start: auto  # liquids of this size ship at these temperatures; any other is melted and equilibrated
  equilibration: {default: 20, 0.52: 16}
  dense_frames: {default: 300, 0.52: 1500}
  long_length: 48
  segment_frames: 300

quench:
  force_tolerance: 0.02  # that leaves a typical particle 0.004 from its minimum

softness:
  training_temperature: 0.52
  soft_threshold: 0.2  # a small run has too few peaks above 0.6
  quiet_time: 200  # about 2 τ_α here
  examples: 3000

fits:
  kick_temperature: null  # the lowest
  kick_reach: 4.5  # these two distances have to fit the box
  background_distance: 5.5
  resamples: 60
  refits: 5

trsp:
  lattice_size: 12
  kick_range: 5
  covariance_tolerance: 0.005  # a third of the error of C(r) from so few frames
  seeds: 6
  origins: 40

heterogeneity:
  blocks: 8
  resamples: 60

aging:
  time: 200
  segment_time: 200
  model_time: 30000
  replicas: 2
  seeds: 20
  collapse_window: [10, 160]
  two_step: null
  jumps: [[0.60, 0.50], [0.52, 0.60]]
  jump_frames: 60

finite_size:
  lattice_sizes: [8, 12, 16]
  temperatures: [0.70, 0.55, 0.47]
  kick_ranges: [4, 5]
  seeds: 4
  origins: 80
