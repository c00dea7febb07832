"""Plans as files."""

from .reading import SavedPlan, read
from .writing import as_csv, as_document, as_json, as_table, require_suffix, save

__all__ = ["SavedPlan", "as_csv", "as_document", "as_json", "as_table", "read", "require_suffix", "save"]
