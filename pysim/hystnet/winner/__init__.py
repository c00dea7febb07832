"""The winner rule, in which every carrier always has a channel, and moves to the one that wins against the others.

model.py explains and specifies it, and rule.py has its settings. run.py and the modules that it imports are its
compiled kernel. rounds/ is the same rule with many carriers moving at once.
"""
