"""The Bayesian game of a mechanism: its equilibria, pure and mixed, and what they yield."""
