# Laid over the quick preset: the equilibrations whose ends it starts from.
name: small_states
md:
  start: null
  equilibration: 40  # long for a good mean energy, yet its 64 frames still resolve τ_α
