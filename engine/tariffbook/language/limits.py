"""Bounds on what a rulebook or a request may ask for, each far above real use."""

FILE_BYTES = 20_000_000
NESTING = 100
FORMULA_PARTS = 20_000  # for all but working it out
DIGITS = 100
DECIMAL_EXPONENT = 100
EXPONENT = 10_000
RESULT_BITS = 100_000
WINDOW_PERIODS = 2_400
DAYS = 40_000  # that a sum goes over, or that one answer takes values from
SUPPOSITIONS = 30  # one within another
QUOTED_CHARACTERS = 100

# A manual that is verified or drafted from.
DOCUMENT_BYTES = 100_000_000
DOCUMENT_TEXT_BYTES = 5_000_000
ARCHIVE_ENTRIES = 5_000
ARCHIVE_BYTES = 200_000_000
ARCHIVE_XML_BYTES = 50_000_000
PAGES = 2_000
PDF_DRAWING_BYTES = 30_000_000
PDF_STEPS = 3_000_000
EQUATIONS = 2_000
EQUATION_CHARACTERS = 10_000
EQUATION_NESTING = 40
