"""The best direct mechanism, by linear programming and branch and bound."""
