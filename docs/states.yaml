# The equilibrations whose ends ship with softdyn, and which the default run starts from.
name: states
md:
  # Each cold run is cooled from a named one, so that a new temperature in between redoes none of them.
  start: {default: null, 0.48: 0.5, 0.47: 0.5, 0.45: 0.47, 0.43: 0.45, 0.42: 0.43}
