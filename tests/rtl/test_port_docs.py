"""Each component's docstring lists each of its ports, with the right direction and width."""

import re

from amaranth import Fragment, Shape
from amaranth.lib import wiring

from hystnet import load
from hystnet_rtl import Design, make_engine
from hystnet_rtl.array import ports
from hystnet_rtl.array.folded.logic import Folded
from hystnet_rtl.boards import BOARDS
from hystnet_rtl.engine.control import ControlSignature
from hystnet_rtl.fpga.top import BoardTop


def wrongly_listed(members, docstring):
    """The ports that are missing or made up, or have another direction or another fixed width."""
    listed = {name: rest for name, *rest in re.findall(r"^ +(\w+) \((in|out), (\d+(?=\)))?", docstring, re.MULTILINE)}
    wrong = listed.keys() ^ members.keys()
    for name in listed.keys() & members.keys():
        (flow, width), member = listed[name], members[name]
        if flow != member.flow.name.lower() or (width and int(width) != Shape.cast(member.shape).width):
            wrong.add(name)
    return wrong


def test_every_port_of_every_component_is_listed(monkeypatch):
    components, initialise = {}, wiring.Component.__init__

    def note(component, *arguments, **options):
        initialise(component, *arguments, **options)
        if type(component).__module__.startswith("hystnet_rtl"):
            components[type(component)] = dict(component.signature.members)

    monkeypatch.setattr(wiring.Component, "__init__", note)
    problem = load("paper:1")
    Fragment.get(BoardTop(Design.for_problem(problem, 2), BOARDS["icebreaker"], 12), None)
    for engine in ("folded", "sparse"):
        Fragment.get(make_engine(Design.for_problem(problem, 11, engine=engine, width=2)), None)
    Fragment.get(make_engine(Design.for_problem(problem, 11, engine="parallel")), None)
    assert len(components) > 20

    # The array engines have their ports from signatures, and the folded one has them all.
    engine = components[Folded]
    access = engine.pop("access").signature.members
    signatures = ControlSignature.__doc__ + ports.JobSignature.__doc__ + ports.ProbeSignature.__doc__
    found = {
        "Engine": wrongly_listed(engine, signatures),
        "access": wrongly_listed(access, ports.AccessSignature.__doc__),
    }
    for kind, members in components.items():
        if not issubclass(kind, ports.ArrayLogic):
            found[kind.__name__] = wrongly_listed(members, kind.__doc__)
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


def test_a_wrong_list_is_noticed():
    members = dict.fromkeys(("right", "missing", "turned", "wider"), wiring.In(2))
    docstring = " right (in, 2): .\n turned (out, 2): .\n wider (in, 3): .\n invented (in, 2): ."
    assert wrongly_listed(members, docstring) == {"missing", "turned", "wider", "invented"}
