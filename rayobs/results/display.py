"""How results show themselves outside the terminal."""


class Displayed:
    def _repr_html_(self) -> str:
        from html import escape

        return f"<pre>{escape(str(self))}</pre>"
