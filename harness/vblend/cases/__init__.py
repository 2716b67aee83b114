"""What a case is, and how cases are generated from parameters."""
