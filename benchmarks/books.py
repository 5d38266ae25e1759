"""Generated rulebooks of any size, each with an answer that plain arithmetic can confirm."""

from datetime import date, timedelta

FIRST = date(2000, 1, 1)
SECTION_RULES = 10


def day(number):
    return FIRST + timedelta(days=30 * number)


def write_book(folder, rules, shape="chain", revisions=1):
    """Gives the value of the last rule on `day(revisions)`.

    In a chain each rule uses the one before. In a wide book all use the first, and the last also
    uses the one before it. Each later revision restates one section and moves the input.
    """
    steps = [1] * rules

    def section(number):
        lines = []
        for i in range(number * SECTION_RULES, (number + 1) * SECTION_RULES):
            uses = "Base" if not i else f"R{i - 1}" if shape == "chain" or i == rules - 1 else "R0"
            lines.append(f"rule R{i} [$] = {uses} + {steps[i]} [$]")
        return f"## Part {number} {{#s{number}}}\n\n```rules\n" + "\n".join(lines) + "\n```\n"

    folder.mkdir()
    (folder / "book.md").write_text("# Generated\n\n```rules\ninput Base [$]\n```\n")
    for number in range(revisions):
        sections = range(rules // SECTION_RULES)
        if number:
            sections = [number * 7 % len(sections)]
            steps[sections[0] * SECTION_RULES] += 1
        header = f'revision "{number}" effective {day(number)} published {day(number)} source "-"'
        values = f"values from {day(number)}\n  Base = {number}"
        text = f"# Revision {number}\n\n```rules\n{header}\n{values}\n```\n\n"
        (folder / f"{number:04}.md").write_text(text + "\n".join(map(section, sections)))
    return revisions - 1 + (sum(steps) if shape == "chain" else steps[0] + steps[-2] + steps[-1])
