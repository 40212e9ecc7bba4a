"""The direct mechanisms in which the truth is an equilibrium, as one linear program."""
