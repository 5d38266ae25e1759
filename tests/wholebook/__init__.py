"""Whole random rulebooks, and a plain reference to which every back end is held.

    tree, books           a rulebook as data, and its editions
    writing               that data as Markdown, which is all that the engine sees
    periods, functions    the calendar, and what each function does
    meaning, reference, claims
                          what a formula, a name, an assumption and a claim mean
    situations            inputs that meet the assumptions and sit on edges
    drafts, twins, margins, recipes, records, generator
                          the book of a seed
    dated_drafts, dated_recipes
                          time, curves and suppositions, in the books of seeds from 1000 up
    wider_drafts, wider_recipes
                          `no answer` and `day` as well, in the books of seeds from 2000 up
    backends/             one `hold_…(seed, folder)` for each back end
    seeds, search         the quick setting, and the long one
    sabotage              slips put into the engine, which the books must notice

Only `backends/` and `sabotage` import tariffbook. A new construct needs a node in `tree`, a case in `writing`
and in `meaning`, a form in `wider_drafts`, and a pattern in `test_forms`. A seed that `seeds` calls telling
must keep its book.
"""
