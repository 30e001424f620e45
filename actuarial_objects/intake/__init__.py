"""From a table's cells to plain fields. All inference about a user's data, and every check of it, is here.

This package knows no noun. A reader returns the fields of one, and the noun's own constructor builds the object.
"""
