"""A cap study: a sweep over the hours of a year, summed up for a stakeholder meeting."""
