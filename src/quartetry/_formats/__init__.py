"""Text to values, and values to text: one module a format."""
