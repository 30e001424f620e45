"""The nouns, and the bases of the verbs. Users import these from ``actuarial_objects``."""
