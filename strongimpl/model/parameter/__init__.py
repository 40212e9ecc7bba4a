"""Families of instances over one parameter, their numbers and their certificates."""
