"""The neuron of 3 bits."""
