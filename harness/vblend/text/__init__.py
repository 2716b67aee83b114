"""Text as people save it and read it: encodings, YAML with line numbers, and wording."""
