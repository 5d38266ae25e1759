"""Users' tables: one reader for every file that an analyst brings."""
