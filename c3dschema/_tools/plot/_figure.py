"""A figure that a notebook can show, whether or not pyplot has been set up there."""

from __future__ import annotations

import base64
import io
import warnings
from typing import IO, Any

import numpy as np
from matplotlib.figure import Figure

from c3dschema._tools.notebook import Shown


class TrialFigure(Shown, Figure):
    def save_image(self, stream: IO[bytes], image: str, dpi: int) -> None:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(stream, format=image, dpi=dpi)

    def _mime_bundle(self) -> dict[str, Any]:
        self.save_image(stream := io.BytesIO(), "png", 100)
        return {"image/png": base64.b64encode(stream.getvalue()).decode()}
