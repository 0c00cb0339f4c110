# The WCA mixture through the whole workflow: softdyn run --config docs/examples/wca.yaml
name: wca
md:
  liquid: wca
  engine: builtin
  particles: 3000
  temperatures: [0.45, 0.40, 0.36, 0.33]
  relaxation_times: {0.45: 10, 0.40: 25, 0.36: 70, 0.33: 200}  # rough, from a short run
  start: above
  equilibration: 20
  dense_frames: {default: 400, 0.36: 800, 0.33: 3200}
  long_length: {default: 80, 0.36: 50, 0.33: 40}
  origin_interval: 2
  segment_frames: 400
quench:
  force_tolerance: 0.005
softness:
  training_temperature: 0.33
  soft_threshold: 0.2
  quiet_time: 300
  examples: 4000
fits:
  kick_temperature: 0.33
  background_distance: 7
  resamples: 100
trsp:
  lattice_size: 14
  covariance_tolerance: 0.002
  seeds: 6
heterogeneity:
  blocks: 8
  resamples: 100
aging:
  start_temperature: 0.45
  temperatures: [0.30, 0.25]
  time: 160
  segment_time: 160
  model_time: 30000
  replicas: 2
  seeds: 10
  collapse_window: [10, 160]
  two_step: null
  jumps: [[0.40, 0.33], [0.45, 0.36], [0.33, 0.40]]
  jump_frames: 120
