"""Theorems H and I: the search for token wagers and fair wagers."""
