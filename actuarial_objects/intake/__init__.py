"""From rows, frames and transactions to objects: all inference, and all checks of a user's data, are here."""
