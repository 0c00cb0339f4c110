# Laid over a preset's settings for the tables in this folder.
name: reference_averaged
descriptor: {kind: averaged}
