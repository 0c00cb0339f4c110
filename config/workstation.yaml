# Every stage down to T = 0.45, in a few hours.
name: workstation

md:
  engine: builtin  # on a CPU it is several times faster than HOOMD
  particles: 3000
  temperatures: [0.70, 0.60, 0.55, 0.50, 0.47, 0.45]
  replicas: 1
  start: null  # each temperature melts its own lattice, so that all run at once
  equilibration: {default: 20, 0.45: 15}
  dense_frames: {default: 1000, 0.47: 5000}
  long_length: {default: 380, 0.60: 270, 0.55: 230, 0.50: 80, 0.47: 60, 0.45: 35}
  segment_frames: 1000
  segment_time: 6000

softness:
  soft_threshold: 0.2  # peaks above 0.6 would give only a few hundred examples

fits:
  kick_temperature: 0.47
  background_distance: 7.5  # it has to fit the box

trsp:
  kick_range: 5
  seeds: 10
  origins: 40

heterogeneity:
  blocks: 8

aging:
  time: 500
  segment_time: 500
  model_time: 100000
  replicas: 4
  seeds: 40

finite_size:
  temperatures: [0.70, 0.47, 0.40]
  seeds: 5
  origins: 70
