"""Radio channel assignment on an array of hysteresis neurons.

The public names are listed in __init__.pyi, and docs/api.md shows them in use. Each is imported on first use, because
NumPy and Numba take longer to load than most commands take to run.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
