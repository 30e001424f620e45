"""Excess ratios, trend with shifts, loss management, territories and catastrophes."""
