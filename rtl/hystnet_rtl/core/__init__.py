"""Small pieces of logic that any engine can use."""
