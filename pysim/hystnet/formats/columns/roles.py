"""Every role that a column can have, with its titles. A title that is added here is known to every table with the role.

Titles are regular expressions for text in lower case, without spaces, signs or what is in brackets. So 'cellname'
stands for 'Cell Name', 'CELL_NAME' and 'cell name (text)'. docs/formats.md gives examples of each role's titles.
"""

from functools import partial

from ...limits import MAX_CHANNELS, MAX_SEPARATION
from . import parsers
from .parsers import each_field
from .titles import NO_TITLE, Planning, Role

# These mark the words that are usual in only one kind of planning. `Planning` says what follows from that.
_channels, _pcis = Planning.CHANNELS.only, Planning.PCIS.only

# Columns that name cells

_RADIO = _pcis("lte|nr|4g|5g|eutran|eutra|ln")
_CELL = (
    f"(?:{_RADIO}?(?:cell|sector|zelle|{_pcis('zell|zellen')}){_pcis('fdd|tdd|du|cu')}?"
    f"|{_channels('node|ap|accesspoint|transmitter|tx|vertex|antenna')}){_channels('s')}?"
)
_SITE = f"(?:site|station|basestation|bts|{_pcis('node|standort|[eg]nodeb|[eg]nb')}){_channels('s')}?"
_CELL_OR_SITE = f"(?:{_CELL}|{_channels(_SITE)})"  # channels are also planned for whole sites
_NAME = f"(?:name|{_channels('names|label')})"
_ID = f"(?:id|no|nr|number|code|{_pcis('identity')}|{_channels('ids')})"
_ANY_ID = _channels(f"{_NAME}|{_ID}")

_SOURCE = (
    f"{_channels(_CELL_OR_SITE)}?(?:from|source|src|serving|own|home|{_pcis('local|s')}"
    f"|{_channels('server|victim|interfered|affected|first|origin|von|opfer')})"
)
_TARGET = (
    f"{_channels(_CELL_OR_SITE)}?(?:to|target|dst|dest|destination|{_pcis('tgt|t')}"
    f"|{_channels('second|interferer|interfering|aggressor|offender|other|nach|störer')})"
)
_NEIGHBOUR = (
    f"{_channels('listof')}?(?:neighbou?r(?:s|ing)?|nbrs?|adjacent|adj|nachbarn?"
    f"|{_channels('ncells?|adjacency|interferers|interferes|conflicts')}){_channels('with|to')}?"
)
_NEIGHBOUR_OR_N = f"(?:{_NEIGHBOUR}|{_pcis('n')})"
_NUMBERED = f"{_channels('[0-9]+')}?"  # as in 'neighbour 2'


def _naming(
    *, by_name: str = NO_TITLE, plain: str, any_name: str = NO_TITLE, by_id: str = NO_TITLE, any_id: str = NO_TITLE
) -> list[str]:
    """The titles of a column of cells, in an order that all such roles share, so that they can be ranked together."""
    return [by_name, plain, any_name, by_id, any_id]


CELL = Role(
    "cell",
    _naming(
        by_name=f"{_CELL}({_NAME}|label)",
        plain=_CELL,
        any_name=f"{_NAME}|label",
        by_id=f"{_CELL}{_ID}|{_pcis('eci|nci|n?e?cgi')}",
        any_id="id",
    ),
    parse=each_field(parsers.name),
)
SITE = Role("site", [f"{_SITE}{_NAME}?", f"{_SITE}{_ID}"], parse=each_field(parsers.site), default="")
NEIGHBOURS = Role(
    "neighbour",
    _naming(
        by_name=f"{_NEIGHBOUR_OR_N}({_CELL_OR_SITE})?{_NAME}{_NUMBERED}",
        plain=f"({_NEIGHBOUR_OR_N}{_CELL_OR_SITE}({_pcis('s')}|{_channels('list')})?|{_NEIGHBOUR}(list)?){_NUMBERED}",
        by_id=f"{_NEIGHBOUR_OR_N}({_CELL_OR_SITE})?{_ID}{_NUMBERED}",
    ),
)
FROM = Role(
    "from",
    _naming(
        by_name=f"{_SOURCE}({_CELL_OR_SITE}(label|{_NAME})|{_NAME})",
        plain=f"from|source|src|serving|{_SOURCE}{_CELL_OR_SITE}|{_channels(_SOURCE)}",
        by_id=f"{_SOURCE}({_CELL_OR_SITE}{_ID}|{_channels(_ID)})",
    ),
    can_replace=CELL,
)
TO = Role(
    "to",
    _naming(
        by_name=f"{_TARGET}({_CELL_OR_SITE})?{_NAME}",
        plain=f"to|target|dst|destination|{_TARGET}{_CELL_OR_SITE}{_pcis('s')}?|{_channels(_TARGET)}",
        by_id=f"{_TARGET}({_CELL_OR_SITE})?{_ID}",
    ),
    can_replace=NEIGHBOURS,
)

# What tells apart titles such as 'cell A' and 'cell B', or 'node i' and 'node j'.
_FIRST, _SECOND = f"(?:a|1|{_channels('i|u')})", f"(?:b|2|{_channels('j|v')})"
CELL_A = Role("cell A", _naming(plain=f"{_CELL_OR_SITE}{_ANY_ID}?{_FIRST}{_ANY_ID}?"), can_replace=CELL)
CELL_B = Role("cell B", _naming(plain=f"{_CELL_OR_SITE}{_ANY_ID}?{_SECOND}{_ANY_ID}?"), can_replace=NEIGHBOURS)

# What a problem says of a cell, or of a pair of cells

CARRIERS = "(?:(?:channel|chan|frequency|frequencie|freq|carrier|trx|transceiver|arfcn|radio|call|kanal|kanäle)s?)"
_COUNT = "(?:n|no|nr|nb|num|number|count|total|required|requested|req|needed|need|anzahl)(?:of)?"
_OWNER = _channels(_CELL_OR_SITE)
_NEED = "(?:demands?|demande|demanda|bedarf|requirements?|required|req|needs?|needed)"

DEMAND = Role(
    "demand",
    [
        f"({_OWNER}|{CARRIERS}|traffic)?{_NEED}{CARRIERS}?(vector|per{_OWNER})?",
        f"{_COUNT}{CARRIERS}|{CARRIERS}({_COUNT}|per{_OWNER})",
        "channels|calls|carriers|frequencies|trxs?|transceivers|radios",
    ],
    parse=each_field(parsers.whole_number("the demand", MAX_CHANNELS)),
    default=1,
)
COSITE = Role(
    "cosite",
    ["(min)?(cosite|cocell|intracell|self)(sep|separation|spacing|constraint|distance)?"],
    parse=each_field(parsers.whole_number("the co-site separation", MAX_SEPARATION)),
)
FIXED = Role(
    "fixed",
    [f"(fixed|locked|preassigned){CARRIERS}?"],
    parse=partial(parsers.lists_of_channels, no_limit=("-", "none")),
)
BLOCKED = Role(
    "blocked",
    [f"(blocked|forbidden|barred|excluded){CARRIERS}?"],
    parse=partial(parsers.lists_of_channels, no_limit=("-", "none")),
)
ALLOWED = Role(
    "allowed",
    [f"(allowed|permitted|available){CARRIERS}?"],
    parse=partial(parsers.lists_of_channels, no_limit=("-", "all", "any")),
)
SEPARATION = Role(
    "separation",
    [
        "(min|minimum|required|req)?(channel|frequency|freq|kanal)?"
        "(sep[ae]ration|sep|spacing|gap|guard|guardband|offset|constraint|abstand)s?(required|min)?"
    ],
    default=1,
)
WEIGHT = Role("weight", ["(min|minimum|reuse)?(channel)?(weight|distance|dist)|w|value"], can_replace=SEPARATION)

# Locks, which keep a carrier on its channel or a cell on its PCI


def _mark(words: str) -> str:
    """Titles such as 'locked', 'is locked', 'PCI locked' and 'lock status'."""
    return f"(is)?(cell|pci)?(is)?({words})(cell|pci)?(flag|status|state)?"


LOCKED = Role(
    "locked",
    [
        _mark("locked|lock|fixed|frozen|freeze|keep"),
        _mark("fix|pinned|protected|static|fest|fixiert|gesperrt|fig[eé]e?|fixe"),
        _mark("(donot|dont|no)(change|retune|touch|move|replan)|readonly|hold"),
    ],
    parse=each_field(partial(parsers.lock, yes_means_locked=True)),
    default=False,
)
CHANGEABLE = Role(
    "changeable",
    [_mark("(change|retun|mov)e?able|free|unlocked|(can|may|allow)(change|retune|move|replan)|replan")],
    parse=each_field(partial(parsers.lock, yes_means_locked=False)),
    default=False,
    can_replace=LOCKED,
)

# Costs. Their titles are phrases such as 'Adj. channel interference', so these are looked for among a title's words.

_MEASURE = (
    "(interference|interf|intf|int|costs?|penalty|prob(ability|abilit[eé])?|value|weight|overlap|impact|score|rating"
    "|traffic|area|coupling|brouillage|interf[eé]rence|interferenz|st[oö]rung|kosten|wahrscheinlichkeit)"
)
COST_FILLER = (
    "(ch|chan|channel|canal|freq|frequency|affected|interfered|of|in|p|pct|percent|percentage"
    "|erl|erlang|km2|ratio|factor|1|1st|first)"
)
_REST_OF_A_COST = f"({COST_FILLER}|{_MEASURE})*"

ANY_COST = Role("cost", [f"{_MEASURE}+"])
CO_COST = Role("co-channel cost", [f"(co|cci|gleichkanal|same(?=.)){_REST_OF_A_COST}"], default=0.0)
ADJACENT_COST = Role(
    "adjacent-channel cost",
    [f"(adj|adjacent|aci|nachbarkanal|(next|neighbou?r(ing)?)(?=ch)){_REST_OF_A_COST}"],
    default=0.0,
)
KIND_OF_COST = Role("kind of cost", [NO_TITLE])  # it is known by its fields, which say 'co' or 'adjacent'

# A plan's carriers. Their titles are phrases too, such as 'New BCCH ARFCN', which are put together from these.

CHANNEL = Role(
    "channel",
    [
        "(?:channel|chan|ch|frequency|frequencie|freq|frequenz|fr[eé]quence|(?:e|u|nr)?arfcn"
        "|kanal|kanäle|canal|canaux|pci)s?"
    ],
)
CONTROL_CHANNEL = Role("control channel", ["(?:main)?bcch(?:no)?|control|ctrl|beacon"])
TRAFFIC_CHANNEL = Role("traffic channel", ["tchs?|dch(?:no)?s?|traffic(?=.)|nonbcch"])
# Under these, some plans have the channels, while others count or number the carriers.
TRANSCEIVER = Role("transceiver", ["(?:trx|transceiver|carrier|radio|call|colou?r|plan)s?|^f(?![a-z])"])
CONTROL_OR_TRAFFIC = Role("role", ["role|type|kind|usage|purpose|function"])

# PCI planning

_PCI = f"{_RADIO}?(?:pci|phy(?:s|sical)?(?:layer)?cell{_pcis(_ID)})"
_HANDOVER = "(?:handovers?|handoffs?|hos?)"

PCI = Role(
    "pci",
    [_PCI, f"(current|existing|old|live|actual){_PCI}|{_PCI}(current|old|inservice)"],
    parse=each_field(parsers.pci),
    if_absent="no column is titled 'PCI', so every cell counts as new",
)
NEW_PCI = Role("new pci", [f"(new|planned|proposed){_PCI}|{_PCI}(new|planned)"], parse=each_field(parsers.pci))
CARRIER = Role(
    "carrier",
    [
        f"(dl|downlink|ssb)?({_RADIO}|e)?arfcn(dl|downlink)?",
        "(dl|ssb)?(carrier|channel|frequency|freq|carrierfreq|carrierfrequency)(number|no|id|dl)?",
        "(frequency|freq)?band|layer",
    ],
    parse=parsers.carriers,
    if_absent="no column is titled 'EARFCN' or 'carrier', so all cells count as on one",
)
HANDOVERS = Role(
    "handovers",
    [
        f"(total|num|numberof|noof|n)?{_HANDOVER}(count|total|attempts?|att)?|attempts",
        f"weight|count|{_HANDOVER}(success|successes|succ)|successful{_HANDOVER}",
    ],
)

# Where a cell is, and where it points

_OF_THE_CELL, _IN_DEGREES = _pcis("cell|sector|antenna"), _pcis("deg|dd|wgs84")

LATITUDE = Role(
    "latitude",
    [f"{_OF_THE_CELL}?(lat|latitude|{_pcis('breite|breitengrad')}){_IN_DEGREES}?", _pcis("sitelat(itude)?"), "y"],
    parse=each_field(partial(parsers.degrees, what="the latitude", sides="NS")),
    default=float("nan"),
)
LONGITUDE = Role(
    "longitude",
    [
        f"{_OF_THE_CELL}?(lon|long|lng|longitude|{_pcis('länge|längengrad')}){_IN_DEGREES}?",
        _pcis("site(lon|long|lng|longitude)"),
        "x",
    ],
    parse=each_field(partial(parsers.degrees, what="the longitude", sides="EW")),
    default=float("nan"),
)
# These are in metres. They serve to draw a problem's map, but PCI planning needs degrees.
NORTHING = Role("northing", ["northing"])
EASTING = Role("easting", ["easting"])
AZIMUTH = Role(
    "azimuth",
    ["(cell|sector|antenna|ant)?(azimuth?|azim?|az|bearing|direction|dir|orientation|heading)(deg|degrees)?"],
    parse=each_field(parsers.azimuth),
    default=float("nan"),
    if_absent="no column is titled 'azimuth', so every cell counts as omnidirectional",
)

# Columns that are not read. Remarks need no warning. Details get one, but are never taken for cells or separations.

REMARKS = Role("remarks", ["remarks?|notes?|comments?|description|info|bemerkung(en)?|index|no|nr|unnamed[0-9]*"])
DETAIL = Role(
    "detail",
    [
        "status|region|address|vendor|owner|lat|latitude|lon|long|lng|longitude|easting|northing|azimuth|height|tilt|power"
    ],
)

PER_CELL = (DEMAND, COSITE, FIXED, BLOCKED, ALLOWED)  # what a problem can say of each cell
NOT_READ = (REMARKS, DETAIL)
NOT_CELLS = (*PER_CELL, SEPARATION, WEIGHT, *NOT_READ)  # columns that cannot be meant to name cells
