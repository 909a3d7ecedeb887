"""What the reliability deployment price adder adds to a price, and what brought it."""

from cases.derived.deployments import deployed_mw
from cases.derived.pricing_run import deployed_units
from sced.amounts import dollars
from sced.explain.explanation import Part, joined, megawatts
from sced.explain.period import Period


def price_adder(period: Period, service: str | None = None) -> list[Part]:
    """For energy, or for a service. Nothing, where the run has no adders or nothing is deployed."""
    if "price_adder" not in period.rows("system"):
        return []
    deployed = deployed_mw(period.case, period.hour)
    causes = [f"{name} on line for reliability" for name in deployed_units(period.case, period.hour)]
    causes += [f"{megawatts(mw)} of {kind}" for kind, mw in deployed.items()]
    if not causes:
        return []

    def figure(prefix: str, of_energy: str, of_service: str) -> float:
        if service is None:
            return period.rows(f"{prefix}system")[of_energy].iat[0]
        return period.rows(f"{prefix}as_prices").set_index("service")[of_service][service]

    name, real = "the MCPC" if service else "System Lambda", figure("", "capped_system_lambda", "capped_mcpc")
    if "load_shed" in deployed:
        why = f"Firm load shed lifts {name} from {dollars(real)} to VOLL"
    else:
        undone = figure("pricing_", "capped_system_lambda", "capped_mcpc")
        why = f"In a pricing run that undoes this, {name} is {dollars(undone)} against the real {dollars(real)}"
    adder = dollars(figure("", "price_adder", "price_adder"))
    return [f"ERCOT has deployed {joined(causes)}. {why}, so settlement adds a price adder of {adder}."]
