"""What a run found, as it is stored, and what follows from it."""
