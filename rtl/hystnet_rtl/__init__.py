"""The neuron array as hardware.

The names in `__all__` are the public interface; docs/api.md shows them in use. They need the `rtl` extra.
"""

from hystnet.errors import require_extra

require_extra("rtl", "amaranth", "serial")

from .core import make_engine  # noqa: E402
from .design import Design  # noqa: E402
from .link.peripheral import Peripheral  # noqa: E402

__all__ = ["Design", "Peripheral", "make_engine"]
