from argparse import Namespace

from hystnet import load, save

from ..output import show


def run(options: Namespace) -> bool:
    problem = load(options.problem, encoding=options.encoding)
    save(problem, options.output)
    show(options, {"file": options.output, "cells": problem.cells}, f"wrote {options.output}: {problem.cells} cells")
    return True
