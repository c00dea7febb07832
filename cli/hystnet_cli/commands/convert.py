"""The command `hystnet convert`, which saves a problem in another format."""

from argparse import Namespace

from hystnet import save

from ..output import show
from ..reading import chosen_problem


def run(options: Namespace) -> bool:
    problem = chosen_problem(options)
    save(problem, options.output)
    show(options, {"file": options.output, "cells": problem.cells}, f"wrote {options.output}: {problem.cells} cells")
    return True
