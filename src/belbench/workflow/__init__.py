"""What the rules need: the plan that the config makes, digests, the workers and the terminal."""
