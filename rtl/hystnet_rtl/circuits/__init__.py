"""Each rule's equation as logic, in a module named after it. core/circuit.py is their interface."""
