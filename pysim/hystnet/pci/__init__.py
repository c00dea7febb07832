"""Planning the physical cell identities (PCIs) of an LTE or 5G network. docs/pci.md shows it in use.

The public names are listed in __init__.pyi. Each is imported on first use, so an audit never loads the compiler.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
