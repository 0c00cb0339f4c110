# Laid over tests/workflow/tiny.yaml, whose few resamples would make the errors themselves noisy.
fits: {resamples: 60}
heterogeneity: {resamples: 60}
aging: {replicas: 3, seeds: 8}
