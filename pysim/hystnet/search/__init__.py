"""The search that `solve` makes: from a problem to a checked plan, in the narrowest band or at the least cost.

Start with solver.py. It turns the problem into rows of neurons (rows.py), chooses the stages (recipe.py) and runs
them (stages.py). The two main searches are those of band.py and least_cost.py. docs/algorithm.md describes them all.
"""
