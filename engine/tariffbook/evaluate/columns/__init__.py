"""Large tables, worked a column at a time and exactly. Only this part of `evaluate` needs Polars."""
