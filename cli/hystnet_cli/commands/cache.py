"""The command `hystnet cache`, which shows what is kept in the cache, and prunes it if asked to."""

from argparse import Namespace

from hystnet import InputError, cache

from ..output import aligned, show


def run(options: Namespace) -> bool:
    if options.prune is not None and not options.prune >= 0:
        raise InputError(f"--prune is {options.prune}; it must be a number of days, from 0")
    removed = [] if options.prune is None else cache.prune(options.prune)
    entries = list(cache.entries())
    kinds = {kind: [entry.size for entry in entries if entry.kind == kind] for kind in cache.KINDS}
    total = sum(entry.size for entry in entries)
    freed = sum(entry.size for entry in removed)
    rows = [[f"{kind}: {cache.KINDS[kind]}", len(sizes), f"{sum(sizes) / 1e6:.1f}"] for kind, sizes in kinds.items()]
    lines = [
        str(cache.cache_root()),
        aligned([["", "entries", "MB"], *rows, ["total", len(entries), f"{total / 1e6:.1f}"]]),
    ]
    if options.prune is not None:
        lines.append(f"removed {len(removed)} entries, {freed / 1e6:.1f} MB")
    result = {
        "folder": cache.cache_root(),
        "bytes": total,
        "kinds": {kind: {"entries": len(sizes), "bytes": sum(sizes)} for kind, sizes in kinds.items()},
        "removed": len(removed),
    }
    show(options, result, "\n".join(lines))
    return True
