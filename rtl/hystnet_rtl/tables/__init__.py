"""What the sparse and the parallel engine share. A host loads a network into either of them as tables."""
