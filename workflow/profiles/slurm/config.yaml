# snakemake --profile workflow/profiles/slurm, or softdyn run --slurm.
# Each rule declares its own memory, run time and GPU. Name your cluster's account and partition with
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 200
cores: 200
latency-wait: 60
keep-going: true
