"""Lets `python -m hystnet_cli` stand in for the `hystnet` command."""

import sys

from .main import main

sys.exit(main())
