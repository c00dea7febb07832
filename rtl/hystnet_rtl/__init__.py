"""The neuron array as hardware.

`__init__.pyi` lists the public names, and docs/api.md shows them in use. They need the `rtl` extra. Each is imported on
first use, so that the boards and the engines' size estimates can be read without waiting for Amaranth.
"""

import lazy_loader

from hystnet.errors import require_extra

_import_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name):
    if name in __all__:
        require_extra("rtl", "amaranth", "serial")
    return _import_name(name)
