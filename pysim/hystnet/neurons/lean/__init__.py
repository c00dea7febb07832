"""The `lean` rule, whose neuron has only 3 bits. Start at model.py."""
