"""Theorem A: the checks of a yes and of a no over the offsets."""
