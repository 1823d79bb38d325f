"""The safety argument in Goal Structuring Notation, and how contracts bear on it."""
