"""The neuron array: its parameters, its noise, and the models that specify it."""
