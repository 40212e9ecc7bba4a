"""The ways to answer a question, a folder each. None of them imports the verifier.

A *method* is a function of a `Problem`. It gives a proof, or passes the question on: by `None`, or
by raising `Undecided` with the hypothesis that failed.
"""
