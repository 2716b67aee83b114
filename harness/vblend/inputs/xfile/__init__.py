"""DirectX's own `.x` files, in their text, binary and compressed forms."""
