"""Theorem L: the search for lies from which no flag tempts a type."""
