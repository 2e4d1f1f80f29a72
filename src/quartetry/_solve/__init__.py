"""From a quartet table to the best tree and its bound."""
