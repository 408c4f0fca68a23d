"""The graph of allowed connections, and the GDP model on it."""
