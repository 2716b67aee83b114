"""Each command's work from start to finish. Nothing here prints."""
