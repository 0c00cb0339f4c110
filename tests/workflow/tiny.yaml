# The least that exercises every rule. Its numbers mean little.
name: tiny
md:
  engine: builtin
  particles: 405
  temperatures: [0.70, 0.55]
  replicas: 1
  equilibration: 25
  dense_frames: {0.70: 300, 0.55: 900}
  long_length: {default: 50, 0.55: 29}
  segment_time: 1024
  segment_frames: 300
  energy_interval: 200
quench: {force_tolerance: 0.02}
structure: {radial_cutoff: 3.0, angular_cutoff: 2.0}
softness: {training_temperature: 0.55, soft_threshold: 0.2, quiet_time: 60, examples: 800, min_examples: 50}
fits: {kick_temperature: null, kick_reach: 3, background_distance: 4, resamples: 10}
trsp: {lattice_size: 8, kick_range: 2.5, seeds: 3, origins: 30, max_variance_loss: 0.5}
heterogeneity: {resamples: 20}
aging: {temperatures: [0.45, 0.35], time: 20, segment_time: 20, model_time: 1000, replicas: 1, seeds: 3}
finite_size: {lattice_sizes: [6, 8], temperatures: [0.6], kick_ranges: [2, 2.5], seeds: 2, origins: 20}
