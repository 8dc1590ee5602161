"""A MkDocs hook that turns TeX into MathML, which a browser draws with no script and no network."""

import html
import re

from math_core import LatexError, LatexToMathML
from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page

# The Markdown converter leaves each formula between \( and \), or \[ and \].
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)


def on_page_content(content: str, page: Page, **_: object) -> str:
    converter = LatexToMathML()

    def typeset(formula: re.Match[str]) -> str:
        tag, tex = formula[1], html.unescape(formula[2])
        try:
            mathml = converter.convert_with_local_state(tex, displaystyle=tag == "div")
        except LatexError as error:
            raise PluginError(f"{page.file.src_uri}: {error}") from error
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return FORMULA.sub(typeset, content)
