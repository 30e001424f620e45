"""The rate indication: premium and losses at a future level, provisions, and the new rates by class."""
