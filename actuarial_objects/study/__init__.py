"""The reserve study, and its close from one valuation to the next."""
