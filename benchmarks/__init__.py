"""Speed and memory, each as a ratio within one run. `make benchmarks` runs them all."""
