# The paper. A bare `snakemake --cores N` reads this file; config/README.md explains every key.

# The folder under results/.
name: paper
# Every job's random numbers come from this and the job's identity.
seed: 1
# Your own files, which replace the MD stage.
trajectories: []
# A finished run's folder, or `reference`, whose measurements replace the simulation. Its settings become the defaults.
measurements: null

# Molecular dynamics. Times are in τ, or in the expected τ_α where stated.
md:
  # auto takes HOOMD wherever it imports.
  engine: auto
  # Where HOOMD runs, for MD and quenches.
  device: cpu
  # The GPUs of a local run, by CUDA's numbers. Each takes one job; list one twice for two.
  gpus: [0]
  # Or wca, the same cut at each minimum; or {epsilon: [AA, AB, BB], sigma: [...], cutoff: 2.5, fraction_b: 0.2}. It also quenches your trajectories.
  liquid: kob-andersen
  # The q of F_s and τ_α. null takes 7.25 for Kob-Andersen, and otherwise the first peak of S_AA(q).
  wave_number: null
  # N, of both species.
  particles: 10000
  # Number density.
  density: 1.2
  # The temperatures simulated.
  temperatures: [0.7, 0.6, 0.55, 0.5, 0.48, 0.47, 0.45, 0.43, 0.42]
  # Expected τ_α, interpolated in 1/T. It sets run lengths only; the real τ_α is measured and checked.
  relaxation_times: {0.7: 5.0, 0.6: 15.0, 0.55: 35.0, 0.5: 150.0, 0.47: 500.0, 0.45: 1200.0, 0.43: 5000.0, 0.42: 15000.0}
  # Independent runs at each temperature.
  replicas: 1
  # Time between the frames of an evenly sampled run.
  frame_interval: 1.0
  # Temperature at which the starting lattice melts.
  melt_temperature: 2.0
  # Time spent melting.
  melt_time: 20.0
  # auto divides md.frame_interval into steps of at most 0.0075; 0.005 above T = 2 or density 1.2, or for any liquid but Kob-Andersen.
  timestep: auto
  # The velocities that give the temperature. whole_step, as in most codes, reads low.
  thermometer: half_step
  # Coupling time of the thermostat.
  thermostat_time: 0.5
  # `auto` takes the shipped state of this size and temperature, if any. null melts a lattice; `above`, or a temperature, cools that run; `reference` takes the nearest state; or a file, tiled if smaller.
  start: auto
  # Thermostatted time before production, in τ_α. A shipped state that has had as long needs no more.
  equilibration: {default: 20.0, 0.48: 15.0, 0.47: 15.0, 0.45: 13.0, 0.43: 11.0, 0.42: 7.5}
  # Least thermostatted time, for a good mean energy.
  min_equilibration_time: 200.0
  # Frames of each evenly sampled run, rounded up to whole segments; 0 for none. By default the 8000 go to the runs that train softness and give the kick.
  dense_frames: {default: 1000, 0.7: 250, 0.6: 500, 0.5: 3000, 0.47: 8000, 0.43: 1500, 0.42: 1500}
  # Length of each log-sampled run in τ_α, rounded up to whole segments; 0 for none.
  long_length: {default: 100.0, 0.6: 135.0, 0.55: 117.0, 0.5: 50.0, 0.48: 0.0, 0.47: 28.0, 0.45: 27.0, 0.43: 0.0, 0.42: 13.0}
  # Time between a log-sampled run's time origins, in τ_α. 2 saves two fifths of its quenches.
  origin_interval: 1.0
  # Log-sampled runs, each of md.long_length, from one equilibration. auto shares a very long one among forks.
  forks: auto
  # Time that a further fork runs before it counts, in measured τ_α.
  fork_time: 3.0
  # Frames in one job of an evenly sampled run.
  segment_frames: 250
  # Most time in one job of equilibration or of a log-sampled run.
  segment_time: 2048.0
  # Time between the rescalings that undo NVE heating.
  energy_interval: 500.0

# Inherent states.
quench:
  # builtin uses L-BFGS; hoomd uses FIRE, which is slower on a CPU.
  engine: builtin
  # RMS force per particle at which a quench has converged.
  force_tolerance: 0.001
  # Steps after which a quench that has not converged is an error.
  max_steps: 100000

# p_hop and events.
rearrangements:
  # Frames on each side of t in p_hop and in ΔS.
  half_window: 5
  # p_hop above which a particle is rearranging.
  threshold: 0.2

# Structure functions.
structure:
  # Reach of the radial functions.
  radial_cutoff: 5.0
  # Reach of the angular functions. Their cost grows as its sixth power.
  angular_cutoff: 2.5
  # Who finds the neighbours of the training examples. The results agree to rounding.
  neighbours: freud

# Training examples and the support vector machine.
softness:
  # A trained model to use in place of training: a file, or `reference`.
  model: null
  # True applies that model even to a liquid that it was not trained on.
  as_is: false
  # The evenly sampled runs that give the examples.
  training_temperature: 0.47
  # Peak p_hop above which a rearrangement gives soft examples.
  soft_threshold: 0.6
  # p_hop below which a particle is quiet.
  hard_threshold: 0.02
  # Time that a particle stays quiet about a hard example.
  quiet_time: 1000.0
  # Most examples of each class.
  examples: 7500
  # Fewer examples of a class than this is an error.
  min_examples: 200
  # The SVM's C. It sets the scale of S.
  penalty: 0.01
  # Structure functions with a smaller standard deviation are dropped.
  min_spread: 0.01
  # Folds of the cross-validation, which holds out whole particles.
  folds: 5

# The scalar that the fits and the model use.
descriptor:
  # averaged adds neighbour averages; energy and soft_modes need no training; table is your own.
  kind: softness
  # Parquet with temperature, replica, frame, particle and value.
  table: null

# Fits of the model's parameters.
fits:
  # Where C_S(r) is fitted; null for the highest.
  correlation_temperature: null
  # Distances over which C_S(r) is fitted.
  correlation_range: [1.0, 3.0]
  # Least Fourier mode, over the on-site value, of C_S and ρ.
  least_mode: 0.02
  # Where ΔS is measured; null for the lowest. It needs many rearrangements, far apart. By default it follows a colder softness.training_temperature, and is null if there is no such run.
  kick_temperature: 0.47
  # Greatest distance in the fits of σ_Δ(r) and ρ(r).
  kick_reach: 6.0
  # Distance from every rearrangement at which the far field begins.
  background_distance: 8.0
  # Stretches of each evenly sampled run that the errors treat as independent.
  blocks: 8
  # Bootstrap resamples.
  resamples: 200
  # Repeats of the training and the fits, which the models' errors come from.
  refits: 6

# The lattice model.
trsp:
  # Parameters to use in place of this run's fits: a file, or `reference`.
  parameters: null
  # L, in sites.
  lattice_size: 20
  # null for those of the long MD runs.
  temperatures: null
  # Independent runs at each temperature.
  seeds: 12
  # Time origins in each run, one half-life of Q apart.
  origins: 50
  # Length beyond which a kick is zero; null keeps 90% of its variance.
  kick_range: null
  # Allowed error of the field's covariance, in σ².
  covariance_tolerance: 0.001
  # Share of the kick's variance that capping eigenvalues may remove.
  max_variance_loss: 0.2
  # Factors on the kick's variance, for weak facilitation.
  weakening: [0.6, 0.2]

# Q, χ4 and ξ4.
heterogeneity:
  # Inherent-state displacement at which a particle has moved.
  overlap_threshold: 0.5
  # Where S4 sets the scale of ξ4; null for the highest.
  reference_temperature: null
  # Greatest q in the Ornstein-Zernike fit.
  largest_wave_number: 1.5
  # Stretches of each log-sampled run that the errors treat as independent.
  blocks: 12
  # Bootstrap resamples.
  resamples: 200

# The comparisons with published data at T = 0.45, and with the paper.
published:
  # Holds gamdpy's kablj_prl_2022_*.dat. Without it, g(r) is not compared.
  folder: null
  # True judges the paper's claims for a liquid other than Kob-Andersen too.
  claims: false

# Quenches out of equilibrium.
aging:
  # Equilibrium before the quench; one of md.temperatures.
  start_temperature: 0.7
  # Temperatures after the quench.
  temperatures: [0.45, 0.4, 0.35]
  # Time followed in MD, in whole segments. By default it covers aging.collapse_window.
  time: 400.0
  # Time in one MD job.
  segment_time: 400.0
  # Time followed in the models, which cost little.
  model_time: 100000.0
  # MD runs to each temperature.
  replicas: 4
  # Model runs to each temperature.
  seeds: 40
  # The intermediate times at which curves are compared.
  collapse_window: [10.0, 300.0]
  # Time to which the first replica goes on. auto is 10,000, unless you change aging.time.
  long_time: auto
  # The coldest quench goes on at this temperature after aging.time, as in Kovacs's experiment; null for none. Take the one whose equilibrium ⟨S⟩ it has reached.
  two_step: 0.497
  # Jumps [from, to] in temperature, which give κ. Only those from md.temperatures are run.
  jumps: [[0.55, 0.42], [0.6, 0.5], [0.5, 0.4], [0.45, 0.55]]
  # Evenly spaced frames after each jump.
  jump_frames: 200

# The study of larger lattices; it runs only as the target finite_size.
finite_size:
  # Values of L.
  lattice_sizes: [20, 32, 64]
  # Temperatures.
  temperatures: [0.7, 0.55, 0.47, 0.4]
  # Factor on the kick's variance, set beside the full model.
  weakening: 0.2
  # The first runs everywhere; the others check it at the smallest L and lowest T.
  kick_ranges: [5.0, 7.0]
  # Independent runs.
  seeds: 12
  # Time origins in each run at the smallest L. They fall as 1/L².
  origins: 200

# Limits beyond which a run stops.
health:
  # Least equilibration, in measured τ_α. Under 10 is a warning.
  min_relaxation_times: 5.0
  # Largest share of crystalline particles.
  max_crystal_fraction: 0.05
