"""Each kind of mechanism as a rule, with witnesses and strategy profiles."""
