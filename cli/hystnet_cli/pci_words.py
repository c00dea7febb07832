"""An audit of PCIs in words."""

from collections import Counter

from hystnet.pci import Audit

from .summaries import counted

# For each kind of violation: the thing that is counted, and the words that follow it.
_FAULTS = {
    "missing": ("cell", " without a PCI"),
    "range": ("cell", " outside the range"),
    "locked": ("locked cell", " changed"),
    "collision": ("collision", ""),
    "confusion": ("confusion", ""),
    "top": ("conflict", " of top neighbours"),
}


def verdict(audit: Audit, *, is_a_plan: bool) -> str:
    """One line that says whether the PCIs are valid, and how good they are. Only a plan has shuffles and changes."""
    faults = Counter(violation.kind for violation in audit.violations)
    wrong = ", ".join(counted(count, _FAULTS[kind][0]) + _FAULTS[kind][1] for kind, count in faults.items())
    scores = []
    if audit.site_conflicts:
        scores.append(f"{counted(audit.site_conflicts, 'conflict')} within sites")
    for k, count in audit.conflicts_by_modulus.items():
        handovers = f" with {audit.handovers_by_modulus[k]:,.10g} handovers" if audit.handovers_by_modulus else ""
        scores.append(f"{counted(count, 'conflict')} modulo {k}{handovers}")
    if is_a_plan:
        scores += [counted(audit.shuffles, "shuffle"), counted(audit.changes, "change")]
    validity = "valid" if audit.valid else f"INVALID: {wrong}"
    return f"{validity}; {', '.join(scores)}"
