"""What the engines share: their blueprint, their ports, and the logic that they have in common."""
