"""The names that ERCOT's columns go by: in its files of each year, in its API, in gridstatus and on gridstatus.io."""

import re
from functools import lru_cache

from cases.files.sheets import spelling

# Words that are shortened anywhere in a header.
_WORDS = {
    "regdown": "regdn",
    "nonspin": "nspin",
    "nsrs": "nspin",
    "ascapability": "ascap",
    "asresponsibilityfor": "as",
    "asrespfor": "as",
    "ancillaryservice": "as",
    "selfprovided": "self",
}
# In the spring of 2026 ERCOT renamed the services that end some headers.
_ENDINGS = {"urs": "regup", "drs": "regdn", "ns": "nspin", "rrspf": "rrspfr", "rrsuf": "rrsufr", "rrsff": "rrsffr"}
_SERVICE_ENDING = re.compile(rf"(price\d|ascap)({'|'.join(_ENDINGS)})")

_OTHER_NAMES = {
    "Repeated Hour Flag": ("DSTFlag", "RepeatHourFlag", "repeated_hour"),
    "Hour Ending": ("DeliveryHour",),
    "Publish Time": ("postedDatetime", "publish_time_utc"),
    "Resource Name": ("resource", "Load Resource Name", "Generation Resource Name"),
    "Telemetered Resource Status": ("telResStatus",),
    "Settlement Point": ("Settlement Point Name", "Location"),
    "Settlement Point Price": ("SPP",),
    "Settlement Point Type": ("Location Type",),
    "QSE": ("QSE Name",),
    "DME": ("DME Name",),
    "Constraint Name": ("constraint",),
    "Contingency Name": ("contingency",),
    "AS Type": ("AncillaryType",),
    "System Lambda": ("CappedSystemLambda",),
    "LMP": ("CappedLMP",),
    "MCPC": ("CappedMCPC",),
    "Ramp Rate Up": ("Normal Ramp Rate Up",),
    "Ramp Rate Down": ("Normal Ramp Rate Down",),
    "State of Charge": ("SOC",),
    "Minimum SOC": ("Min SOC",),
    "Maximum SOC": ("Max SOC",),
    "Max Power Consumption": ("Max Power Consumption for Load Resource",),
    "Low Power Consumption": ("Low Power Consumption for Load Resource",),
    "AS Only Offer": ("Offer Curve",),
    "Block/Curve indicator": ("Block or Curve indicator", "blockCurve"),
    "Multi-Hour Block Indicator": ("multiHourBlock",),
    "Bid ID": ("Offer ID", "Energy Only Offer ID", "Energy Only Bid ID"),
    "SCED1 Curve": ("SCED1 Offer Curve",),
    "SCED2 Curve": ("SCED2 Offer Curve",),
    "Submitted TPO": ("SCED TPO Offer Curve",),
    "Energy Only Offer": ("Energy Only Offer Curve",),
    "Energy Only Bid": ("Energy Only Bid Curve",),
}
_USUAL = {spelling(other): spelling(name) for name, others in _OTHER_NAMES.items() for other in others}


@lru_cache(maxsize=4096)
def usual_spelling(header: str) -> str:
    """One spelling for all the names of a column. gridstatus.io ends the name of a time in Central time in `_local`."""
    name = spelling(header).removesuffix("local")
    for word, short in _WORDS.items():
        name = name.replace(word, short)
    if parts := _SERVICE_ENDING.fullmatch(name):
        name = parts[1] + _ENDINGS[parts[2]]
    return _USUAL.get(name, name)
