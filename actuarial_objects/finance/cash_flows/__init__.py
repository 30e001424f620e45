"""Reserves as cash flows: payments by period, their present value, and risk margins."""
