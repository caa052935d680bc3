# A Snakemake profile for Slurm. Add slurm_partition and slurm_account to the resources if your site needs them.
executor: slurm
jobs: 200
keep-going: true
latency-wait: 60
default-resources:
  mem_mb: 4000
  runtime: 30 # minutes
