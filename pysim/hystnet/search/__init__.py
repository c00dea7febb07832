"""From a problem to a checked plan in a small band."""
