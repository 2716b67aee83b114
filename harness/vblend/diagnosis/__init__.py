"""From failing cases to findings: the name of the mistake, and the least that shows it."""
