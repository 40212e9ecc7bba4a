"""Theorem D: the method that works in the payments themselves, as constraints need."""
