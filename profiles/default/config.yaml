# Snakemake finds this profile by itself.
force-use-threads: true # jobs go to the worker pool, not to a new Snakemake process each
scheduler: greedy # the default solver stalls on many equal jobs
rerun-triggers: mtime # the records beside the results say what is due, not Snakemake's metadata
keep-going: true # one missing dataset does not stop the other experiments
rerun-incomplete: true
nolock: true # belbench takes a lock of its own, which a killed run cannot leave behind
