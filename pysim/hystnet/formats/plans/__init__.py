"""Plans as files: `read` takes any of their formats, and `save` writes that which a name ends in."""

from .reading import read
from .saved import SavedPlan
from .writing import as_csv, as_document, as_json, as_table, require_suffix, save, whole_details

__all__ = [
    "SavedPlan",
    "as_csv",
    "as_document",
    "as_json",
    "as_table",
    "read",
    "require_suffix",
    "save",
    "whole_details",
]
