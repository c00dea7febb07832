# The public names. __init__.py reads this file when it is imported, as do editors and type checkers.

from .checker import Audit as Audit
from .checker import Finding as Finding
from .checker import check as check
from .formats.neighbours import save_neighbours as save_neighbours
from .formats.networks import load as load
from .formats.plans import load_plan as load_plan
from .formats.plans import save_plan as save_plan
from .network import Network as Network
from .planner import Result as Result
from .planner import plan as plan
