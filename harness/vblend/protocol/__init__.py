"""The two ends of the backend protocol. docs/protocol.md is the guide."""
