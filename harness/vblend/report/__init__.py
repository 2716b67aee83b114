"""Results as people and CI systems read them. Nothing here asks a backend or a spec file."""
