"""What an engine must offer: the base class of its design, and of each part that the design makes.

Start with design.py. The engines themselves are in array/, sparse/ and parallel/.
"""
