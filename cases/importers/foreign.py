"""Formats that we know and do not read, each with the way to one that we do."""

import re
from pathlib import Path

from cases.importers.source import Source

_SPREADSHEET = "save it as an .xlsx workbook, or as CSV"
_BY_SUFFIX = {
    ".sav": "a binary saved case of PSS/E or PSLF; in PSS/E choose File > Save > Power Flow Raw Data, and in PSLF "
    "export a PSS/E RAW file",
    ".epc": "a GE PSLF case (.epc); export it from PSLF or PowerWorld as a PSS/E RAW file",
    ".xls": f"an Excel 97-2003 workbook (.xls); {_SPREADSHEET}",
    ".xlsb": f"a binary Excel workbook (.xlsb); {_SPREADSHEET}",
    ".ods": f"an OpenDocument spreadsheet (.ods); {_SPREADSHEET}",
    ".numbers": f"a Numbers spreadsheet; {_SPREADSHEET}",
    ".mat": "a MATLAB data file (.mat); in MATPOWER, write it with savecase('case.m', loadcase('case.mat'))",
    ".nc": "a NetCDF or HDF5 file; if it is PyPSA's, write it with n.export_to_csv_folder(folder)",
    ".p": "a Python pickle, which could run code; if it is pandapower's, write it with pandapower.to_json",
    ".pfd": "a PowerFactory project; export it as a PSS/E RAW file",
    ".dgs": "a PowerFactory DGS file; export the project as a PSS/E RAW file",
    ".pwd": "a PowerWorld one-line diagram, which holds no case; save the case as an auxiliary file (.aux)",
    ".dyr": "PSS/E dynamics data, which holds no case; give the RAW file",
    ".dss": "an OpenDSS distribution model; we read transmission cases, such as PSS/E RAW or MATPOWER",
    ".xiidm": "a PowSyBl network; export it as MATPOWER or PSS/E RAW",
    ".uct": "a UCTE-DEF case; export it as PSS/E RAW, for example with PowSyBl",
    ".cdf": "in the IEEE Common Data Format; in MATPOWER, convert it with cdf2mpc",
    ".xml": "XML; if it is a CIM, CGMES or PLEXOS model, export it as a PSS/E RAW file",
    ".con": "a list of contingencies; give the case, and this file with --contingencies",
    ".sub": "a PSS/E subsystem file; put it beside its .con, and give that with --contingencies",
    ".mon": "a PSS/E monitoring file; put it beside the .con of the same name, and give that with --contingencies",
    ".aux": "a PowerWorld auxiliary file with no buses; give the case, and any contingencies with --contingencies",
    "ames": "an AMES case; copy its buses, lines and generators into a save case, starting from "
    "`sced convert mini-texas FOLDER`, or export them as a MATPOWER file",
}
_SAME_AS = {".h5": ".nc", ".hdf5": ".nc", ".pkl": ".p", ".pickle": ".p", ".iidm": ".xiidm", ".rdf": ".xml"}
_BY_CONTENT = {
    ".xls": rb"\A\xd0\xcf\x11\xe0",
    ".ods": rb"\APK.{0,100}opendocument\.spreadsheet",
    ".sav": rb"\AFuP_pHyS",
    ".mat": rb"\AMATLAB \d",
    ".nc": rb"\A(\x89HDF|CDF[\x01\x02])",
    ".epc": rb"^solution parameters\s*$|^bus data\s*\[",
    ".cdf": rb"^BUS DATA FOLLOWS",
    "ames": rb"^#(Line|Branch|Gen|Node)DataStart",
}


def refuse_if_known(path: Path) -> None:
    """Raise an error that names the format of a file, if we know it by its content or its name."""
    source = Source(path)
    start, suffix = source.data[:100_000], path.suffix.lower()
    marked = (name for name, mark in _BY_CONTENT.items() if re.search(mark, start, re.MULTILINE | re.DOTALL))
    known = _BY_SUFFIX.get(next(marked, _SAME_AS.get(suffix, suffix)))
    if known and start:
        raise source.error(f"this is {known}")
