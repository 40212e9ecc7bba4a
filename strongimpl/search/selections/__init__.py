"""Choice sets: find a selection that some mechanism keeps to, or refute all."""
