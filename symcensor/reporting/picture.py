r"""Draw a matplotlib figure as a LaTeX picture, so that an article needs no other file and no drawing package.

Lines and areas become PDF operators in a ``\pdfliteral``; labels are set by LaTeX in the article's own font.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.path import Path

from symcensor.reporting import tex

_OPERATORS = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE4: "c"}


def _numbers(values: Any) -> str:
    return " ".join(f"{round(float(value), 2) + 0:g}" for value in values)


def _on_white(colour: Any) -> str:
    """Return a colour as it looks on paper, since a literal cannot declare transparency."""
    red, green, blue, alpha = (*colour, 1)[:4]
    return _numbers(1 - alpha * (1 - np.array([red, green, blue])))


def _with_math(words: str) -> str:
    parts = re.split(r"(?<!\\)\$", words)
    return "".join(
        "$" + part.replace(r"\mathdefault", "").replace("−", "-") + "$"
        if place % 2
        else tex.text(part.replace(r"\$", "$"))
        for place, part in enumerate(parts)
    )


class _Renderer(RendererBase):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.size, self.shapes, self.labels = (width, height), list[str](), list[str]()

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size

    def flipy(self) -> bool:
        return False

    def _outline(self, path: Path, transform: Any, filled: bool) -> Iterator[str]:
        clip = None if filled else (0, 0, *self.size)
        for points, code in path.iter_segments(transform, clip=clip):
            yield "h" if code == Path.CLOSEPOLY else f"{_numbers(points)} {_OPERATORS[code]}"

    def draw_path(self, gc: GraphicsContextBase, path: Path, transform: Any, rgbFace: Any = None) -> None:
        stroked, filled = gc.get_linewidth() > 0 and gc.get_rgb()[3] > 0, rgbFace is not None
        outline = " ".join(self._outline(path, transform, filled))
        if not outline or not (stroked or filled):
            return
        state = [f"{_numbers(box.bounds)} re W n"] if (box := gc.get_clip_rectangle()) is not None else []
        if stroked:
            dashes = _numbers(gc.get_dashes()[1] or ())
            state += [f"{_on_white(gc.get_rgb())} RG {gc.get_linewidth():g} w 1 j [{dashes}] 0 d"]
        state += [f"{_on_white(rgbFace)} rg"] if filled else []
        self.shapes.append(f"q {' '.join(state)} {outline} {'B' if stroked and filled else 'f' if filled else 'S'} Q")

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        # LaTeX's font is narrower than the one measured, so the label is aligned within the measured width.
        width = self.get_text_width_height_descent(s, prop, ismath)[0]
        side, size = mtext.get_horizontalalignment()[0] if mtext else "c", prop.get_size_in_points()
        label = _with_math(s) if ismath else tex.text(s)
        box = rf"\makebox[{width:.1f}bp][{side}]{{\fontsize{{{size:g}}}{{0}}\selectfont {label}}}"
        box = rf"\rotatebox{{{angle:g}}}{{\smash{{{box}}}}}" if angle else box
        self.labels.append(rf"\put({x:.1f},{y:.1f}){{{box}}}")


def picture(figure: Figure) -> str:
    """Return the ``picture`` environment of a figure that has 72 dots to the inch."""
    width, height = figure.bbox.size
    figure.draw(renderer := _Renderer(width, height))
    shapes = "\n".join([r"\put(0,0){\pdfliteral{", *renderer.shapes]) + "}}"
    return "\n".join([rf"\begin{{picture}}({width:.0f},{height:.0f})", shapes, *renderer.labels, r"\end{picture}"])
