"""An MkDocs hook that turns equations into MathML, so that the site needs no script for them."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_MATH = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)


def on_page_content(page_html: str, **_: Any) -> str:
    def mathml(match: re.Match[str]) -> str:
        display = "block" if match[1] == "div" else "inline"
        return f'<{match[1]} class="math">{convert(html.unescape(match[2]), display=display)}</{match[1]}>'

    return _MATH.sub(mathml, page_html)
