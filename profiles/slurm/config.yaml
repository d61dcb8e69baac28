# snakemake --profile profiles/slurm, with your `slurm_partition` and `slurm_account` added below.
executor: slurm
jobs: 50
cores: 2 # of one SLURM job, which runs all of one subject's jobs in one experiment
local-cores: 2
latency-wait: 30
default-resources:
  mem_mb: 1000
  runtime: 1 # minutes; a subject's job asks for the sum over its parts
set-resources:
  simulate: {mem_mb: 2000, runtime: 5}
  convert: {mem_mb: 2000, runtime: 5}
  reference: {mem_mb: 2000, runtime: 2}
  filter: {mem_mb: 2000, runtime: 2}
  train: {mem_mb: 1500, runtime: 2}
  compare: {mem_mb: 2000, runtime: 10}
  figures: {mem_mb: 2000, runtime: 15}
