from .administration import administer_mcpes as administer_mcpes
from .cscs import shadow_prices_from_mcpes as shadow_prices_from_mcpes
from .market import run as run
from .reduction import reduce as reduce
from .replacement_reserve import administer_mcpcs as administer_mcpcs
