"""The config's schema. Imports nothing heavy: Snakemake loads it on every start."""
