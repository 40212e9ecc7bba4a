"""The direct mechanisms in which the truth is an equilibrium, as one linear program.

unknowns   the variables, and utilities as linear forms in them
rows       the incentives and the constraints' conditions, as rows
truthful   the program, which adds incentive rows as it needs them
compact    variables that keep it small; `expected`, `low_rank` and `lies` serve it
least      its least payments
losers     payments that fall only where something is at stake
"""
