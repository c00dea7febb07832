"""What compiled code needs, and the compiled loops that belong to no rule. Most modules here load Numba.

compiler.py and vectors.py are the tools. entries.py keeps compiled code in the cache, and workshop.py has other
processes compile it. The kernel of each rule is in that rule's own folder.
"""
