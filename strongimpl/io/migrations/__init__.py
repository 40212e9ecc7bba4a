"""The one place that knows of older releases. It migrates what they stored, and nothing else."""
