# The whole paper from the measurements that ship with softdyn: minutes, and no simulation.
# The reference run's settings stand in for the defaults.
name: reference
measurements: reference
