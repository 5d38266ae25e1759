"""Compare published figures with the formulas, allowing for the digits printed."""
