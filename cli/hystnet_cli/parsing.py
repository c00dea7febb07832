"""An argument parser that takes a command's files and options in any order."""

import argparse
from typing import Any


class AnyOrderParser(argparse.ArgumentParser):
    """A parser that, if it `takes_any_order`, accepts options between a command's files.

    argparse itself gives up on a second file that is optional, once an option has come after the first.
    """

    takes_any_order = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, left_over = super().parse_known_args(args, namespace)
        if not (left_over and self.takes_any_order):
            return options, left_over
        self.takes_any_order = False  # some versions of Python come back here for each of two passes
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self.takes_any_order = True
