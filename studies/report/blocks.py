"""The pieces that a report is made of."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from matplotlib.figure import Figure

from studies.report.explorer import Explorer


@dataclass(frozen=True)
class Picture:
    """A PNG image in base 64."""

    caption: str
    data: str


@dataclass
class Section:
    """A heading, then its paragraphs, map, tables (a header row first), points and pictures."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[Sequence[Sequence[str]]] = field(default_factory=list)
    points: Sequence[str] = ()
    pictures: list[Picture] = field(default_factory=list)
    explorer: Explorer | None = None
    style: Literal["", "lead", "alert"] = ""


def png(draw: Callable[..., Any], *arguments: Any, tall: bool = False, **options: Any) -> bytes:
    """Call a figure function on fresh axes, and return the image."""
    figure, image = Figure(figsize=(6.2, 6.0 if tall else 4.3), layout="constrained"), io.BytesIO()
    draw(*arguments, ax=figure.subplots(), **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names whole
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def picture(caption: str, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Picture:
    """Return `png` ready to embed."""
    return Picture(caption, base64.b64encode(png(draw, *arguments, **options)).decode())
