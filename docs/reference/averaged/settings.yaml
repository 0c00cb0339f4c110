# Laid over the large preset for the tables in this folder.
descriptor: {kind: averaged}
