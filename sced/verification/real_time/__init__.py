"""The proof of a SCED interval.

- **Rows:** no resource, Settlement Point, bid, hour or listed constraint is missing, repeated or unknown.
- **Balance:** in each island, injections sum to the reported imbalance, and lambda lies on the penalty curve there.
- **DC lines:** the two ends agree, less the losses. Each line is within its limits, and gains nothing by moving.
- **Reported constraints:** flow, limit, cap and violation are what the case and a fresh power flow give.
- **Security:** in the base case and under every contingency, cap × overload is at most what that branch and direction
  are charged.
- **Shadow prices** lie between 0 and the cap, and only on rows that bind. Over the rows of one branch and direction, Σ
  shadow price / cap is at most 1, and exactly 1 if the branch is violated.
- **Prices:** LMP = lambda − Σ shift factor × shadow price at every Settlement Point, with pickup. A de-energised bus
  follows Protocols 4.5.1(8). The table `shift_factors` is checked too.
- **Resources:** each is within its limits, and would earn no more at another Base Point.
- **Real-time rules:** both steps, awards, MCPCs, state of charge, emergency ramp, mitigated curves and capped prices.
- **Remedial Action Schemes:** the actions that the result assumes are the case's, and in each hour the dispatch
  triggers exactly those.
- **The objective** is recomputed from the offers and penalties.

Each contingency's island and pickup are found afresh. Its angles come from the base case's factorisation, and are kept
only if they satisfy Kirchhoff's laws on the network after the contingency. If they do not, or if a tie opens or a
branch closes, that network is factorised itself.
"""
