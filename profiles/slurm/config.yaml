# snakemake --profile profiles/slurm, with your `slurm_partition` and `slurm_account` added below.
executor: slurm
jobs: 50
cores: 2 # of one SLURM job, which runs a batch of one subject's jobs in one experiment
local-cores: 2
latency-wait: 30
retries: 1 # with eight times the time limit
resources: {gpu: 1} # the most for one SLURM job; only a classifier with `gpu: true` asks for it
set-resource-scopes: {gpu: local}
default-resources:
  mem_mb: 1000
  runtime: 0 # a batch's last job asks for the time of all: see rules/cluster.smk
set-resources:
  simulate: {mem_mb: 2000, runtime: 5}
  convert: {mem_mb: 2000}
  reference: {mem_mb: 2000}
  filter: {mem_mb: 2000}
  control: {mem_mb: 2000}
  train: {mem_mb: 1500}
  compare: {mem_mb: 2000}
  figures: {mem_mb: 2000}
