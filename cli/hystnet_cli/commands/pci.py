"""The commands `hystnet pci check` and `hystnet pci plan`, which audit or plan the PCIs of an LTE or 5G network."""

import logging
from argparse import Namespace
from dataclasses import fields
from typing import Any

from hystnet import ROUNDS, InputError, pci
from hystnet.pci.formats import neighbours, plans
from hystnet.pci.formats.sheets import require_suffix
from hystnet.problems.band import as_stepped_runs
from hystnet.storage import write_atomically

from ..backends import chosen_engine
from ..output import abridged, aligned, plan_text, show
from ..pci_words import verdict
from ..summaries import effort_in_words

log = logging.getLogger(__name__)

_COUNTS = [field.name for field in fields(pci.Audit) if field.name != "findings"]


def run(options: Namespace) -> bool:
    if options.save_neighbours:
        require_suffix(options.save_neighbours, neighbours.SUFFIXES)
    network = pci.load(
        options.network,
        neighbours=options.neighbours,
        pci_range=options.range,
        modulo=options.modulo,
        nr=options.nr,
        locked=options.lock,
        sheet=options.sheet,
        encoding=options.encoding,
        skip_stray_rows=options.skip_stray_rows,
    )
    if options.report and not network.is_placed.any():
        raise InputError(f"{options.network}: --report draws a map, but the cells have no latitude and longitude")
    if output := vars(options).get("output"):
        plans.require_plan_fits(network, output)
    if options.save_neighbours:
        log.info("wrote %s", pci.save_neighbours(network, options.save_neighbours))
    return _plan(options, network) if options.pci_command == "plan" else _check(options, network)


def _check(options: Namespace, network: pci.Network) -> bool:
    pcis = pci.load_plan(network, options.plan, encoding=options.encoding) if options.plan else None
    audit = pci.check(network, pcis, only_new=options.only_new)
    _report(options, network, pcis, audit)
    text = "\n".join([*(finding.message for finding in audit.findings), verdict(audit, is_a_plan=pcis is not None)])
    document = _counts(audit) | {"findings": _as_json(audit.findings)} if options.json else {}
    show(options, document, abridged(text, "--json or a pipe gets all of them", keep_last=1))
    return audit.valid


def _plan(options: Namespace, network: pci.Network) -> bool:
    before = pci.check(network, only_new=options.only_new)
    log.info("%d cells; in service: %s", network.cells, verdict(before, is_a_plan=False))
    with chosen_engine(options, ROUNDS) as engine:
        result = pci.plan(
            network,
            change_cost=options.change_cost,
            only_new=options.only_new,
            time_limit=options.time_limit,
            max_steps=options.max_steps,
            seed=options.seed,
            threads=options.jobs,
            engine=engine,
        )
    effort = effort_in_words(result)
    document = _counts(result.audit) | {key: value for key, value in vars(result).items() if key != "audit"}
    document |= {"names": network.names, "old_pcis": network.pcis, "in_service": _counts(before)}
    document["violations"] = _as_json(result.audit.violations if result.audit else [])
    if result.pcis is None or result.audit is None:
        message = f"no valid plan found ({effort})"
        if not result.interrupted:
            pcis = f"{as_stepped_runs(network.pci_range):.80}, with {len(network.pci_range)} PCIs"
            message += f": the range {pcis}, may not suffice; widen it, or give a longer --time-limit"
        log.warning("hystnet: %s", message)
        if options.json:
            show(options, document, "")
        return False
    summary = f"{verdict(result.audit, is_a_plan=True)} ({effort})"
    saved = None
    try:
        if options.output:
            saved = pci.save_plan(network, result.pcis, options.output)
            log.info("wrote %s", saved)
        _report(options, network, result.pcis, result.audit)
    finally:  # a full disk must not cost the user the plan
        table = aligned([("cell", "pci", "old pci"), *zip(network.names, result.pcis, network.pcis, strict=True)])
        text = summary if saved else f"# {summary}\n{table}"
        show(options, document, text if options.output else plan_text(text, None))
    if not result.valid:
        first = result.audit.violations[0].message
        log.warning("hystnet: the plan is invalid only where locked cells clash with each other, as in %s", first)
    return result.valid


def _counts(audit: pci.Audit | None) -> dict[str, Any]:
    """An audit's counts for the JSON. Without an audit, each is None."""
    return {key: None if audit is None else getattr(audit, key) for key in _COUNTS}


def _as_json(findings: list[pci.Finding]) -> list[dict[str, Any]]:
    keys = [field.name for field in fields(pci.Finding)]
    return [{key: getattr(finding, key) for key in keys} for finding in findings]


def _report(options: Namespace, network: pci.Network, pcis: list[Any] | None, audit: pci.Audit) -> None:
    """Write the map, if --report asks for one. `audit` is that of `pcis`, or without those, of the PCIs in service."""
    if options.report:
        from ..pci_map import pci_page

        states = {"In service": (network.pcis, audit)}
        if pcis is not None:
            states = {
                "Before": (network.pcis, pci.check(network, only_new=options.only_new)),
                "After": (tuple(pcis), audit),
            }
        log.info("wrote %s", write_atomically(options.report, pci_page(options.network.name, network, states)))
