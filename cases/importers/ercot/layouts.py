"""The reports that we read: the columns that mark each one, and the other names that those columns go by."""

from collections.abc import Iterable
from dataclasses import dataclass

from cases.importers.ercot.constraints import NP6_86
from cases.importers.ercot.headers import usual_spelling
from cases.schema.columns import Column, Table, boolean, number, text

SERVICES = ("REGUP", "REGDN", "RRS", "ECRS", "NSPIN")
# The columns that hold each service's MW: awards in SCED and the DAM, and responsibilities before RTC+B.
SCED_AWARDS = {
    "REGUP": ("AS Awards REGUP", "Ancillary Service REGUP"),
    "REGDN": ("AS Awards REGDN", "Ancillary Service REGDN"),
    "RRS": ("AS Awards RRSPFR", "AS Awards RRSFFR", "AS Awards RRSUFR", "Ancillary Service RRS",
            "Ancillary Service RRSFFR"),
    "ECRS": ("AS Awards ECRS", "Ancillary Service ECRS"),
    "NSPIN": ("AS Awards NSPIN", "Ancillary Service NSRS"),
}  # fmt: skip
DAM_AWARDS = {
    "REGUP": ("RegUp Awarded",),
    "REGDN": ("RegDown Awarded",),
    "RRS": ("RRS Awarded", "RRSPFR Awarded", "RRSFFR Awarded", "RRSUFR Awarded"),
    "ECRS": ("ECRSSD Awarded", "ECRSMD Awarded"),
    "NSPIN": ("NonSpin Awarded",),
}
# The service and subtype that each column holds.
_PRODUCTS = {
    "REGUP": ("REGUP", ""), "REGDN": ("REGDN", ""), "RRSPFR": ("RRS", "PFR"), "RRSFFR": ("RRS", "FFR"),
    "RRSUFR": ("RRS", "UFR"), "ECRS": ("ECRS", ""), "NSPIN": ("NSPIN", ""),
}  # fmt: skip
SCED_PRODUCTS = {f"AS Awards {name}": product for name, product in _PRODUCTS.items()}
CAPABILITIES = {f"AS Capability {name}": product for name, product in _PRODUCTS.items()}
DAM_PRODUCTS = {
    "RegUp Awarded": ("REGUP", ""), "RegDown Awarded": ("REGDN", ""), "RRS Awarded": ("RRS", ""),
    "RRSPFR Awarded": ("RRS", "PFR"), "RRSFFR Awarded": ("RRS", "FFR"), "RRSUFR Awarded": ("RRS", "UFR"),
    "ECRSSD Awarded": ("ECRS", ""), "ECRSMD Awarded": ("ECRS", "NCLR"), "NonSpin Awarded": ("NSPIN", ""),
}  # fmt: skip
_ARRANGED = _PRODUCTS | {
    "RRS": ("RRS", ""),
    "ECRSS": ("ECRS", ""),
    "ECRSM": ("ECRS", "NCLR"),
    "NSPNM": ("NSPIN", "NCLR"),
}
SELF_ARRANGED_PRODUCTS = {f"Total Self-Arranged AS {name}": product for name, product in _ARRANGED.items()}
# The service, subtype and status of each price of a DAM offer.
AS_OFFER_PRICES = {
    "REGUP": ("REGUP", "", ""), "REGDOWN": ("REGDN", "", ""), "RRS": ("RRS", "", ""), "RRSPFR": ("RRS", "PFR", ""),
    "RRSFFR": ("RRS", "FFR", ""), "RRSUFR": ("RRS", "UFR", ""), "ECRS": ("ECRS", "", ""), "OFFEC": ("ECRS", "", "off"),
    "ONLINE NONSPIN": ("NSPIN", "", "on"), "OFFLINE NONSPIN": ("NSPIN", "", "off"),
}  # fmt: skip
AS_OFFER_BLOCKS, SCED_OFFER_BLOCKS = range(1, 6), range(1, 7)
SCED_OFFER_PRODUCTS = _PRODUCTS
SELF_PROVIDED = {f"Self Provided {name}": _PRODUCTS[name] for name in ("RRSFFR", "RRSUFR", "ECRS")}


@dataclass(frozen=True, eq=False)
class Report:
    """One layout. `minutes` is the span of a row, if it has a time.

    `marks` are the columns or curves that it is known by. Of names joined by " or ", any one will do.
    """

    table: Table
    minutes: int
    marks: tuple[str, ...]
    curves: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.table.name} ({self.table.meaning})"

    def __reduce__(self) -> tuple:
        """A report is known by its identity, in another process too."""
        return _report_at, (_REPORTS.index(self),)


def _report_at(place: int) -> Report:
    return _REPORTS[place]


def identify(headers: Iterable[str]) -> Report | None:
    """The report that has these headers."""
    names = {usual_spelling(header) for header in headers}
    names |= {name.removesuffix("mw1") for name in names}  # a curve is one column in gridstatus, and pairs in ERCOT's
    if names & {"intervalstart", "intervalstartutc"}:  # gridstatus's, in place of the date and the hour
        names.add("deliverydate")
    if "scedtimestamputc" in names:
        names.add("scedtimestamp")

    def has(mark: str) -> bool:
        return any(usual_spelling(name) in names for name in mark.split(" or "))

    return next((report for report in _REPORTS if all(map(has, report.marks))), None)


def _report(code: str, what: str, minutes: int, marks: str, *columns: Column, curves: tuple[str, ...] = ()) -> Report:
    return Report(
        Table(code, what, columns[0].name, columns, is_excerpt=True), minutes, tuple(marks.split(", ")), curves
    )


def _texts(*names: str, required: bool = False) -> list[Column]:
    return [text(name, "", required=required) for name in names]


def _numbers(*names: str, required: bool = False) -> list[Column]:
    return [number(name, "", "", required=required) for name in names]


def _awards(services: dict[str, tuple[str, ...]]) -> list[Column]:
    return _numbers(*(name for names in services.values() for name in names))


_RESOURCE, _POINT = _texts("Resource Name", "Settlement Point", required=True)
_BID = (*_texts("Bid ID", "QSE"), boolean("Multi-Hour Block Indicator", "", default=False))
_BLOCK = text("Block/Curve indicator", "", required=True, choices=("C", "V", "F"))
_PATH = _texts("Settlement Point Source", "Settlement Point Sink", required=True)
_SERVICE = text("AS Type", "", required=True)
_LAMBDA, _MCPC, _PRICE = _numbers("System Lambda", "MCPC", "Settlement Point Price", required=True)

# fmt: off
SCED_RESOURCES = _report(
    "NP3-965", "generation or storage in SCED", 5,
    "Resource Name, SCED1 Curve or SCED2 Curve or Telemetered Net Output", _RESOURCE,
    *_texts("Resource Type", "Telemetered Resource Status", "QSE", "DME"),
    *_numbers("HSL", "LSL", "HDL", "LDL", "Base Point", "Telemetered Net Output", "Output Schedule", "Ramp Rate Up",
              "Ramp Rate Down", "State of Charge", "Minimum SOC", "Maximum SOC", *CAPABILITIES),
    *_awards(SCED_AWARDS), curves=("SCED1 Curve", "SCED2 Curve", "Submitted TPO"))
SCED_LOADS = _report("NP3-965", "Load Resources in SCED", 5, "Resource Name, Real Power Consumption", _RESOURCE,
                     *_texts("Telemetered Resource Status"),
                     *_numbers("Real Power Consumption", "Low Power Consumption", *CAPABILITIES, *SCED_PRODUCTS),
                     *_numbers(*SELF_PROVIDED))
SCED_AS_OFFERS = _report(
    "NP3-965", "Ancillary Service offers in SCED", 5, "SCED Timestamp, Resource Name, QUANTITY MW1", _RESOURCE,
    *_texts("Offer Type"), *_numbers(*(f"QUANTITY MW{block}" for block in SCED_OFFER_BLOCKS)),
    *_numbers(*(f"PRICE{block} {product}" for block in SCED_OFFER_BLOCKS for product in SCED_OFFER_PRODUCTS)))
SCED_CONSTRAINTS = _report(
    "NP6-86", "SCED's constraints", 5, "Constraint Name, Max Shadow Price",
    *(column for column in NP6_86.columns if column.name not in ("SCEDTimeStamp", "RepeatedHourFlag")),
    *_numbers("Limit", "Value", required=True), text("CCTStatus", ""))
SCED_LAMBDA = _report("NP6-322", "SCED's System Lambda", 5, "SCED Timestamp, System Lambda", _LAMBDA,
                      *_numbers("Uncapped System Lambda"))
SCED_LMPS = _report("NP6-788", "SCED's LMPs", 5, "SCED Timestamp, Settlement Point, LMP", _POINT,
                    *_numbers("LMP", required=True))
SCED_MCPCS = _report("NP6-332", "SCED's MCPCs", 5, "SCED Timestamp, AS Type, MCPC", _SERVICE, _MCPC,
                     *_numbers("Uncapped MCPC"))
SETTLEMENT_PRICES = _report("NP6-905", "real-time Settlement Point Prices", 15,
                            "Delivery Interval, Settlement Point Price", _POINT, _PRICE,
                            *_texts("Settlement Point Type"))
SETTLEMENT_MCPCS = _report("NP6-331", "real-time MCPCs", 15, "Delivery Interval, AS Type, MCPC", _SERVICE, _MCPC)
DEMAND_CURVES = _report("NP4-212", "Ancillary Service demand curves", 60, "AS Type, Demand Curve Point", _SERVICE,
                        *_numbers("Demand Curve Point", "Quantity", "Price", required=True), *_texts("Publish Time"))
DAM_RESOURCES = _report(
    "NP3-966", "generation or storage in the DAM", 60, "Resource Name, QSE submitted Curve", _RESOURCE,
    *_texts("Resource Type", "Resource Status", "Settlement Point"), *_numbers("HSL", "LSL", required=True),
    *_numbers("Start Up Hot", "Start Up Inter", "Start Up Cold", "Min Gen Cost", "Awarded Quantity"),
    *_awards(DAM_AWARDS), curves=("QSE submitted Curve",))
DAM_LOADS = _report("NP3-966", "Load Resources in the DAM", 60, "Delivery Date, Max Power Consumption", _RESOURCE,
                    *_numbers("Max Power Consumption", "Low Power Consumption"), *_awards(DAM_AWARDS))
DAM_AS_OFFERS = _report(
    "NP3-966", "Ancillary Service offers", 60, "Resource Name, BLOCK INDICATOR1, QUANTITY MW1", _RESOURCE,
    *_texts("Multi-Hour Block Flag", *(f"BLOCK INDICATOR{block}" for block in AS_OFFER_BLOCKS)),
    *_numbers(*(f"QUANTITY MW{block}" for block in AS_OFFER_BLOCKS)),
    *_numbers(*(f"PRICE{block} {product}" for block in AS_OFFER_BLOCKS for product in AS_OFFER_PRICES)))
ENERGY_OFFERS = _report("NP3-966", "energy-only offers", 60, "Energy Only Offer", *_BID, _POINT, _BLOCK,
                        curves=("Energy Only Offer",))
ENERGY_BIDS = _report("NP3-966", "energy bids", 60, "Energy Only Bid", *_BID, _POINT, _BLOCK,
                      curves=("Energy Only Bid",))
PTP_BIDS = _report("NP3-966", "PTP Obligation bids", 60, "PtP Bid - MW", *_BID, *_PATH,
                   *_numbers("PtP Bid - MW", "PtP Bid - Price", required=True))
OFFER_AWARDS = _report("NP3-966", "energy-only offer awards", 60, "Energy Only Offer Award in MW", *_BID, _POINT,
                       *_numbers("Energy Only Offer Award in MW", required=True))
BID_AWARDS = _report("NP3-966", "energy bid awards", 60, "Energy Only Bid Award in MW", *_BID, _POINT,
                     *_numbers("Energy Only Bid Award in MW", required=True))
PTP_AWARDS = _report("NP3-966", "PTP Obligation awards", 60, "PtP Bid Award - MW", *_BID, *_PATH,
                     *_numbers("PtP Bid Award - MW", required=True))
DAM_CONSTRAINTS = _report("NP4-191", "the DAM's constraints", 60, "Constraint Limit, Shadow Price",
                          *_texts("ConstraintName", "ContingencyName", required=True),
                          *_numbers("ShadowPrice", required=True), *_numbers("ConstraintLimit"),
                          *(column for column in NP6_86.columns if "Station" in column.name))
DAM_LAMBDA = _report("NP4-523", "the DAM's System Lambda", 60, "Delivery Date, System Lambda", _LAMBDA)
DAM_PRICES = _report("NP4-190", "the DAM's Settlement Point Prices", 60,
                     "Delivery Date, Settlement Point, Settlement Point Price", _POINT, _PRICE)
DAM_MCPCS = _report("NP4-188", "the DAM's MCPCs", 60, "Delivery Date, AS Type, MCPC", _SERVICE, _MCPC)
AS_ONLY_AWARDS = _report("NP3-966", "AS-only awards", 60, "AS Type, Total Award", _SERVICE, *_numbers("Total Award"))
AS_ONLY_OFFERS = _report("NP3-966", "AS-only offers", 60, "AS Type, AS Only Offer", _SERVICE, *_texts("Bid ID", "QSE"),
                         curves=("AS Only Offer",))
SELF_ARRANGED = _report("NP3-966", "self-arranged Ancillary Services", 60,
                        " or ".join(SELF_ARRANGED_PRODUCTS), *_numbers(*SELF_ARRANGED_PRODUCTS))
PLAN = _report("NP4-33", "the Ancillary Service Plan", 60, "Delivery Date, AS Type, Quantity", _SERVICE,
               *_numbers("Quantity"), *_texts("Publish Time"))
PLAN_BY_COLUMN = _report("NP4-33", "the Ancillary Service Plan, from gridstatus", 60, "Publish Time, REGUP, RRS, NSPIN",
                         *_numbers(*SERVICES), *_texts("Publish Time"))
UNIT_NODES = _report("NP4-160", "the Resource Node of each unit", 0, "Resource Node, Unit Substation, Unit Name",
                     *_texts("Resource Node", "Unit Substation", "Unit Name", required=True))
BUS_POINTS = _report("NP4-160", "the Settlement Points of each bus", 0, "Electrical Bus, Substation, Resource Node",
                     *_texts("Electrical Bus", "Substation", "Resource Node"))
# ERCOT publishes none of these with the reports above, so their layouts are ours.
SHIFT_FACTORS = _report("shift factors", "by constraint and resource", 0, "constraint, shift_factor",
                        text("constraint", "", required=True),
                        *_texts("contingency", "direction", "resource", "settlement_point"),
                        number("shift_factor", "", "", required=True, minimum=-2, maximum=2))
RESOURCE_NODES = _report("resource nodes", "the Settlement Point of each resource", 0, "resource, settlement_point",
                         text("resource", "", required=True), *_texts("settlement_point"))
INTERFACES = _report("GTC members", "by constraint and branch", 0, "constraint, branch, weight",
                     *_texts("constraint", "branch", required=True), number("weight", "", "", default=1.0))
DEMAND = _report("demand", "MW by time", 5, "Time, Demand", *_numbers("Demand", required=True))

# The first that fits is taken, so a layout comes before any whose marks it also has.
_REPORTS = (
    SCED_AS_OFFERS,
    SCED_RESOURCES, SCED_LOADS, SHIFT_FACTORS, SCED_CONSTRAINTS, SCED_LAMBDA, SCED_LMPS, SCED_MCPCS, SETTLEMENT_PRICES,
    SETTLEMENT_MCPCS, DEMAND_CURVES, DAM_RESOURCES, DAM_LOADS, DAM_AS_OFFERS, ENERGY_OFFERS, ENERGY_BIDS, PTP_BIDS,
    OFFER_AWARDS, BID_AWARDS, PTP_AWARDS, AS_ONLY_AWARDS, DAM_CONSTRAINTS, DAM_LAMBDA, DAM_PRICES, DAM_MCPCS,
    AS_ONLY_OFFERS, SELF_ARRANGED, PLAN, PLAN_BY_COLUMN, UNIT_NODES, BUS_POINTS, RESOURCE_NODES, INTERFACES, DEMAND,
)
# fmt: on

OUR_OWN = (SHIFT_FACTORS, RESOURCE_NODES, INTERFACES, DEMAND)
# gridstatus gives these the layout of their day-ahead twins, and only the length of a row's interval tells them apart.
REAL_TIME_TWINS = {DAM_PRICES: SETTLEMENT_PRICES, DAM_MCPCS: SETTLEMENT_MCPCS}
