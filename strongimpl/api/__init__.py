"""The verbs, and the answers that they return."""
