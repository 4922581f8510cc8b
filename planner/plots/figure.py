"""A matplotlib figure that a notebook can show."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A notebook learns to show plain figures only once pyplot has been used. This one shows itself."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()
