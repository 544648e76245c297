"""The dialects of tables, each declared once. The manual's list is generated from these."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from c3dschema._errors import C3DError
from c3dschema._tools.tables import _headers as headers, _vendors as vendors
from c3dschema._tools.tables._numbers import looks_like_number
from c3dschema._tools.tables.text import Row, filled
from c3dschema._wording import option

NEXUS_SECTIONS = "Events|Devices|Trajectories|Model Outputs|Joints|Segments|Gait Cycle Parameters"


class Dialect(NamedTuple):
    """How one program saves a table."""

    program: str
    signature: str
    """A pattern that matches in the first rows, with a tab between cells, in any case."""
    recognised_by: str
    """The signature in words."""
    header: Callable[[list[Row]], headers.Header]
    """Finds the names and the units of the columns."""
    gives: str
    """What it reads, in words."""
    rate_keys: tuple[str, ...] = ()
    """The header's keys for the rate, in lower case. The first that is there counts."""
    count_keys: tuple[str, ...] = ()
    """The same for the number of rows."""
    length_unit: str = "mm"
    """The unit of lengths for which the table states none."""
    up_axis: str = "+z"
    """The way that a force plate faces, if no load shows it."""
    first_number: int = 1
    """The number that it gives to the frame at time zero."""
    has_points: bool = True
    """Whether columns that end in x, y and z make a point."""
    has_zeros_for_gaps: bool = False
    section_start: str | None = None
    """A pattern for the line that starts each of several tables in one file."""
    numbers_end: str | None = None
    """A pattern for the line after the numbers, if anything follows them."""
    real_files: str = "No"
    """Which of its forms have been checked on a file that the program itself wrote."""


DIALECTS = {
    "motive": Dialect(
        "OptiTrack Motive, CSV 1.2x",
        r"\Aformat version\t",
        "`Format Version`",
        vendors.motive,
        "Points; a rotation for each body or bone with a quaternion; other columns as channels",
        rate_keys=("export frame rate",),
        first_number=0,
        real_files="1.21, 1.23",
    ),
    "qtm": Dialect(
        "Qualisys Track Manager, TSV",
        r"^(marker_names|body_names|channel_names|data_included\tforce)\b",
        "`MARKER_NAMES`, `BODY_NAMES`, `CHANNEL_NAMES`, or `DATA_INCLUDED` of `Force`",
        vendors.qualisys,
        "3D: points. 6D: a point and a rotation for each body. Analog and force: channels. Events",
        rate_keys=("frequency",),
        count_keys=("no_of_frames", "no_of_samples"),
        has_zeros_for_gaps=True,
        real_files="3D, 6D",
    ),
    "mot": Dialect(
        "OpenSim, MOT and STO",
        r"^endheader\b",
        "`endheader`",
        headers.storage,
        "Channels, in the units that `inDegrees` and their names imply. Points from `_x`; from "
        "`_1` if `Units` is a length; and from `_tx` in marker locations",
        count_keys=("nrows", "datarows"),
        length_unit="m",
        up_axis="+y",
        real_files="Loads, coordinates",
    ),
    "trc": Dialect(
        "TRC, from Cortex, OpenSim and others",
        r"^(pathfiletype|datarate(\t|$))",
        "`PathFileType` or `DataRate`",
        headers.trc,
        "Points in `Units`. Unnamed markers are `#35`, `#36` and so on",
        real_files="Yes",
    ),
    "nexus": Dialect(
        "Vicon Nexus, CSV",
        rf"^({NEXUS_SECTIONS})\n[\d.,]+$",
        "`Trajectories`, `Devices` or `Events` above a rate",
        headers.general,
        "All sections as one trial. Beside trajectories, devices are channels",
        section_start=NEXUS_SECTIONS,
        real_files="Trajectories, devices",
    ),
    "visual3d": Dialect(
        "Visual3D, ASCII",
        r"(^\t.*\n){4}item\t",
        "`ITEM` under four rows",
        vendors.visual3d,
        "Targets and landmarks as markers; forces, moments, angles and powers with their kind; "
        "other signals as channels",
        length_unit="m",
    ),
    "captury": Dialect(
        "Captury, CSV",
        r"^frame\tsub frame\tannotations\t",
        "`Frame`, `Sub Frame`, `Annotations`",
        vendors.captury,
        "Positions and angles as points. Unnamed columns and the cameras are left out",
        count_keys=("frames",),
        first_number=0,
        numbers_end="Camera Calibration",
        real_files="Yes",
    ),
    "bioware": Dialect(
        "Kistler BioWare, text",
        r"\Abioware version",
        "`BioWare Version`",
        vendors.bioware,
        "Channels",
        rate_keys=("rate (hz)",),
        count_keys=("samples (#)",),
        has_points=False,
        real_files="Yes",
    ),
    "cortex": Dialect(
        "Motion Analysis Cortex, `.forces`",
        r"\A\[force data\]",
        "`[Force Data]`",
        vendors.cortex,
        "Channels of force, centre of pressure and torque",
        rate_keys=("samplerate",),
        count_keys=("numberofsamples",),
        has_points=False,
        real_files="Yes",
    ),
    "delsys": Dialect(
        "Delsys EMGworks and Trigno Discover, CSV",
        r"^label: .*sampling frequency:|\Aapplication:\ttrigno discover|^x ?\[s\]\t",
        "`Label: ... Sampling frequency`, `X[s]` or `Trigno Discover`",
        vendors.delsys,
        "Channels, each from its own times or rate",
        has_points=False,
        real_files="EMGworks",
    ),
    "deeplabcut": Dialect(
        "DeepLabCut, CSV",
        r"\Ascorer\t(.*\n)+coords\t",
        "`scorer` above `coords`",
        vendors.deeplabcut,
        "Points if there is a z; otherwise channels such as `nose_x`",
        first_number=0,
    ),
    "anipose": Dialect(
        "Anipose, CSV",
        r"\A.*_ncams\t(.*\t)?fnum\b",
        "Columns `_ncams` and `fnum`",
        headers.general,
        "Points, and their errors and scores as channels",
        real_files="Yes",
    ),
    "csv": Dialect(
        "Any other table", "", "Nothing else fits", headers.general, "See below", real_files="Yes"
    ),
}
"""They are tried in this order."""
_OTHER_NAMES = {"sto": "mot", "qualisys": "qtm", "vicon": "nexus", "dlc": "deeplabcut"}


def dialect_named(name: str) -> str:
    """The key in `DIALECTS` for a name that a user gives."""
    key = _OTHER_NAMES.get(spelt := str(name).strip().lower(), spelt)
    if key not in DIALECTS:
        raise C3DError(f"unknown {option('dialect')} {name!r}: use {', '.join(DIALECTS)}")
    return key


def recognised(head: list[Row]) -> str:
    """The key of the first dialect whose signature is in a table's first rows."""
    # A rate may stand alone on a line. Longer rows of numbers show nothing.
    rows = (row for row in head if not (filled(row.cells[1:3]) and looks_like_number(row.cells[0])))
    text = "\n".join("\t".join(headers.cell_names(row)) for row in rows)
    flags = re.IGNORECASE | re.MULTILINE
    return next(key for key, each in DIALECTS.items() if re.search(each.signature, text, flags))
