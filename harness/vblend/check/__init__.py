"""The validator: whether a caller's draws, models and rules keep their side of the rules."""
