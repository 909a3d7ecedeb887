"""A case with a year: a standing market, hourly conditions and a calendar of outages, from which any day is made."""
