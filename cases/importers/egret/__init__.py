"""Egret's JSON: a unit commitment instance, or a power flow case with no time series."""
