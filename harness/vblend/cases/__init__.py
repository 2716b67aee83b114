"""Where cases come from: rules, scenes and vectors."""
