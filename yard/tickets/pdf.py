"""Renders a ticket as PDF, for receipt paper or A5."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from itertools import groupby

from fpdf import FPDF, TextMode

from yard.tickets import fonts
from yard.tickets.content import TicketContent

# The ticket is laid out for an 80 mm roll, in mm, and scaled to other papers.
_WIDTH = 80
_MARGIN = 4
_INNER = _WIDTH - 2 * _MARGIN
_A5 = (148, 210)
_LONGEST = 400
_POINTS_A_MM = 72 / 25.4

Box = tuple[float, float, float, float]


def render(content: TicketContent, paper: str = "80mm") -> bytes:
    # A roll is cut where the ticket ends, and A5 must hold all of it, so lay it out once to measure it.
    length = _Sheet(content, (_WIDTH, _LONGEST), 1).draw()
    if paper == "a5":
        size, scale = _A5, min(_A5[0] / _WIDTH, (_A5[1] - 8) / length)
        sheet = _Sheet(content, size, scale)
    else:
        scale = int(paper.removesuffix("mm")) / _WIDTH
        sheet = _Sheet(content, (_WIDTH * scale, length * scale), scale)
    sheet.draw()
    return bytes(sheet.pdf.output())


class _Sheet:
    def __init__(self, content: TicketContent, size: tuple[float, float], scale: float) -> None:
        self.content = content
        self.pdf = pdf = FPDF(unit=_POINTS_A_MM * scale, format=(size[0] / scale, size[1] / scale))
        self.scale = scale
        self.left = (pdf.w - _INNER) / 2
        pdf.set_title(f"{content.title} {content.identifier}")
        pdf.set_lang(content.language)
        pdf.set_margins(self.left, _MARGIN + 1, self.left)
        pdf.set_auto_page_break(False)
        pdf.c_margin = 0
        pdf.add_font("main", fname=fonts.MAIN)
        others = fonts.needed_besides_main(str(astuple(content)))
        for index, path in enumerate(others):
            pdf.add_font(f"other{index}", fname=path)
        pdf.set_fallback_fonts([f"other{index}" for index in range(len(others))])
        pdf.set_font("main")
        pdf.add_page()

    def draw(self) -> float:
        """Draw the ticket, and return its length."""
        content, pdf = self.content, self.pdf
        self._paragraph(content.site, 12, bold=True)
        self._paragraph(" · ".join([content.title, *content.marks]), 10, bold=bool(content.marks))
        top = pdf.y + 2
        pdf.set_line_width(0.6)
        pdf.rect(self.left, top, _INNER, 15, round_corners=True, corner_radius=2)
        self._line(content.plate, (self.left + 2, top, _INNER - 4, 15), 28, bold=True)

        share = _INNER / max(len(content.headline), 1)
        for index, (label, value) in enumerate(content.headline[:: -1 if content.right_to_left else 1]):
            self._line(label, (self.left + index * share, top + 17, share, 5), 10)
            self._line(value, (self.left + index * share + 1, top + 21, share - 2, 15), 38, bold=True)
        pdf.set_y(top + (37 if content.headline else 18))
        if content.change:
            self._paragraph(content.change, 12, bold=True)
        self._paragraph(content.instruction, 12, bold=True)
        if content.window:
            top = pdf.y + 2
            pdf.set_line_width(0.2)
            pdf.line(self.left, top, self.left + _INNER, top)
            self._line(content.window[0], (self.left, top + 1, _INNER, 5), 10)
            self._line(content.window[1], (self.left, top + 6, _INNER, 8), 16, bold=True)
            pdf.set_y(top + 14)

        for label, value in content.rows:
            top = pdf.y + 1.5
            pdf.set_line_width(0.2)
            pdf.line(self.left, top, self.left + _INNER, top)
            near, far = ("R", "L") if content.right_to_left else ("L", "R")
            label_x, value_x = (
                (self.left + 42, self.left) if content.right_to_left else (self.left, self.left + 31)
            )
            self._line(label, (label_x, top + 1, 30, 6), 10, near)
            self._line(value, (value_x, top + 1, 41, 6), 12, far, bold=True)
            pdf.set_y(top + 6.5)

        self._qr_code(pdf.y + 4, 36)
        self._line(content.identifier, (self.left, pdf.y + 3, _INNER, 5), 11, bold=True, direction="ltr")
        pdf.set_y(pdf.y + 6.5)
        for note in content.notes:
            self._paragraph(note, 8.5)
        return pdf.y + _MARGIN + 1

    @contextmanager
    def _style(self, size: float, bold: bool) -> Iterator[None]:
        self.pdf.set_font_size(size * self.scale)
        # The fonts are variable ones, and cutting a bold face from one takes seconds; an outline is instant.
        mode = TextMode.FILL_STROKE if bold else TextMode.FILL
        with self.pdf.local_context(text_mode=mode, line_width=size * 0.014):
            yield

    def _paragraph(self, text: str, size: float, bold: bool = False) -> None:
        self.pdf.set_text_shaping(True)
        self.pdf.set_x(self.left)
        with self._style(size, bold):
            self.pdf.multi_cell(_INNER, size * 0.5, text, align="C", new_x="LMARGIN", new_y="NEXT")

    def _line(
        self,
        text: str,
        box: Box,
        size: float,
        align: str = "C",
        bold: bool = False,
        direction: str | None = None,
    ) -> None:
        """Draw one line of text, made smaller until it fits its box of (x, y, width, height)."""
        x, y, width, height = box
        self.pdf.set_text_shaping(True, direction=direction)
        self.pdf.set_font_size(size * self.scale)
        size *= min(1, width / max(self.pdf.get_string_width(text), 1))
        self.pdf.set_xy(x, y)
        with self._style(size, bold):
            self.pdf.cell(width, height, text, align=align)

    def _qr_code(self, top: float, side: float) -> None:
        matrix = self.content.qr_code.matrix
        module, left = side / len(matrix), (self.pdf.w - side) / 2
        # Stroked as well as filled, so that no viewer shows seams between the rows.
        self.pdf.set_line_width(0.03)
        for row, cells in enumerate(matrix):
            column = 0
            for dark, run in groupby(cells):
                length = len(list(run))
                if dark:
                    self.pdf.rect(
                        left + column * module, top + row * module, length * module, module, style="DF"
                    )
                column += length
        self.pdf.set_y(top + side)
