"""The verifier. It runs no search, shares no reasoning with one, and trusts nothing it is shown."""
