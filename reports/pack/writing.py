"""The pack as a page and as a workbook."""

from itertools import groupby
from pathlib import Path

from reports.pack.contents import Pack
from reports.pack.prose import markdown
from reports.render.files import save
from reports.render.html import body, styles, templates
from reports.render.workbook import MUTED, NAVY, TEAL, Workbook, exact_figures, widths
from rules.problems import BookError, Problem

FILES = ("disclosures.xlsx", "disclosures.html", "policies-draft.md")
_TABS = {
    "csm-runoff": "CSM run-off",
    "csm-runoff-held": "CSM run-off held",
    "revenue-held": "Reinsurance premiums",
    "scr": "SCR",
}
"""The sheets whose note's name would read badly."""


def as_html(pack: Pack) -> bytes:
    # A CSS string is written as escapes, so that no name can end it.
    footer = "".join(f"\\{ord(letter):06x}" for letter in f"{pack.style.entity} · {pack.subtitle}")
    page = templates().get_template("pack.html")
    return page.render(pack=pack, style=pack.style, styles=styles(), body=body, footer=footer).encode()


def as_xlsx(pack: Pack) -> bytes:
    style, book = pack.style, Workbook(pack.title, pack.style)
    contents = book.sheet(style.say("Contents"), [5, 72, 22], style)
    contents.heading(pack.title, " · ".join([pack.subtitle, style.caption]))
    number = 0
    for section, notes in groupby(pack.notes, lambda note: note.section):
        contents.put(0, section, bold=True, font_color=TEAL)
        contents.advance(1.3)
        for note in notes:
            number += 1
            report = note.report
            short = style.say(_TABS.get(note.name) or note.name.replace("-", " ").capitalize())
            sheet = book.sheet(f"{number} {short}", widths(report) if report.parts else [110], report.style)
            sheet.heading(report.title, report.subtitle)
            for block in note.text:
                look = {"bold": True, "font_color": NAVY} if block.kind == "heading" else {}
                sheet.paragraph("• " * (block.kind == "point") + block.text, **look)
            sheet.row += bool(note.text)
            sheet.report(report)
            contents.put(0, number, font_color=MUTED)
            target = "internal:'" + sheet.cells.name.replace("'", "''") + "'!A1"
            contents.cells.write_url(contents.row, 1, target, book.format(font_color=NAVY, underline=1), report.title)
            contents.put(2, note.paragraphs and f"IFRS 17.{note.paragraphs}", font_color=MUTED)
            contents.advance()
    contents.advance()
    contents.paragraph(pack.verdict, bold=True, font_color="#B9503F" if pack.failed else TEAL)
    for title, reason in pack.omitted:
        contents.paragraph(f"{style.say('Not included')}: {title}. {reason}", font_color=MUTED)
    for line in pack.provenance:
        contents.paragraph(line, font_color=MUTED)
    exact_figures(book, [(note.name, note.report) for note in pack.notes], style)
    return book.close()


def write(pack: Pack, folder: Path) -> None:
    """Writes the files even if a check failed, since they show which, and then raises."""
    contents = (as_xlsx(pack), as_html(pack), markdown(pack.policies).encode())
    save({folder / name: content for name, content in zip(FILES, contents, strict=True)})
    if pack.failed:
        raise BookError(
            Problem(
                message=f"Check failed. {check.label}: {check.first:,.2f} against {check.second:,.2f}.",
                remedy="Run `ifrs17 verify` to see whether the ledger was altered, and do not publish this pack.",
                file=str(folder / FILES[0]),
            )
            for check in pack.failed
        )
