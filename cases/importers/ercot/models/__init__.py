"""The network models that ERCOT gives its market participants: the DAM's and the CRR auction's."""
