"""The narrator of each answer, and the setting of its pages as text, HTML and LaTeX."""

from ..model.frozen import Shown, render


def register() -> None:
    """Let `str` and notebooks show the model's objects. The layouts load when one first does."""

    @render.register(Shown)
    def _(thing: object, medium: str) -> str:
        from .display import on_screen

        return on_screen(thing, medium)
