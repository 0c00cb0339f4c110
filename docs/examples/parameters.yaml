# For `softdyn trsp`. These values are made up, to show the form.
softness_variance: 1.0
mean_intercept: 1.0
mean_slope: -0.5
correlation_amplitude: 1.3
softness_length: 1.0
lattice_spacing: 1.1
rearrangement_duration: 4
kick_on_site: 0.8
kick_amplitude: 1.0
kick_length: 2.0
kick_correlation_amplitude: 1.2
kick_correlation_length: 0.9
epsilon_0: 7
epsilon_1: -1.5
epsilon_2: 0.1
entropy_0: 8
onset_temperature: 0.8
