"""The paper's array of hysteresis neurons, which has one neuron for each cell and channel.

Each equation for a neuron has a folder, with its rule, its NumPy model and its part of the kernel: `motion` for the
paper's motion equation (the rules `paper` and `tuned`), and `lean` for a neuron of 3 bits. The modules here are what
they share. Start at motion/model.py.
"""
