# Laid over the reference run's settings for the tables in this folder.
name: reference_averaged
descriptor: {kind: averaged}
