"""The simulation study: its config, its files, and the jobs that the rules run."""
