# Snakemake finds this file beside the Snakefile. It lets the same command resume a killed run.
rerun-incomplete: true
# softdyn locks the results folder itself, with a lock that ends with its process.
nolock: true
# Not "code": an upgrade may change a rule's text, and must not discard days of MD.
rerun-triggers: [mtime, params, input]
# The default scheduler's solver does not run on Apple silicon, and the rules' priorities set the order anyway.
scheduler: greedy
# A job starts a process of its own, so it needs no second Snakemake.
force-use-threads: true
