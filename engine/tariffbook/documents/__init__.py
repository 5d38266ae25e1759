"""The manual itself: read its equations and figures, hold a book to them, and draft from them."""
