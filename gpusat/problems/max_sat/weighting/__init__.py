"""`weighting`: clause-weighting walkers in the manner of NuWLS and SPB-MaxSAT.

Not to be confused with `max_sat.clause_weighting`, the small search inside `williams`, which gives
branch and bound its upper bounds and so decides which optimum a seed ends with.
"""
