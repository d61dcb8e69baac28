"""What the Snakefile needs: the plan of jobs, and the workers that run them."""
