"""Cases through a backend and past the judge."""
