"""DPLL with component decomposition and caching, for SAT and #SAT.

The components of the residual formula share no variable, so they are solved apart (Bayardo and
Pehoushek, 2000) and their values cached (Sang et al., 2004). The cache is called the memo.
"""
