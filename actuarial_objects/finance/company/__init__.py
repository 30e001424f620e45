"""A company's projection, its appraisal, and the simulation around them."""
