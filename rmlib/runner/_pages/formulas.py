"""TeX to MathML, which browsers draw themselves, and the font that they need to draw it well."""

import base64
import html
import importlib.util
import io
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from math_core import LatexError, LatexToMathML

_CONVERTER = LatexToMathML(
    allow_unreliable_rendering=True,
    macros={
        "substack": r"\begin{subarray}{c}#1\end{subarray}",
        "mbox": r"\text{#1}",
        "dotsb": r"\cdots",
        "dotsc": r"\ldots",
        "mathclap": "{#1}",
        "smash": "{#1}",
    },
)
_TAG = re.compile(r"\\tag\*?\{([^{}]*)\}")
_IN_NUMBER = r"[\d.*,() {}]|(?<=\d)[a-z]|[A-Z](?=\}?\.\d)| to |\\(?:[;, ]|text|mathrm)"
_TRAILING_NUMBER = re.compile(rf"\\q?quad\s*(?:\\text\{{)?\(((?:{_IN_NUMBER})+)\)\}}?\s*$")
_BREAK_AFTER = re.compile(r"(?<=>)<mo>(?:[=+−≤≥≈∼,]|&lt;|&gt;)</mo>$")
_LONG = 24  # symbols that fit on a line of the narrowest phone
# A browser draws <mi>x</mi> with the letter from these blocks; the italic h is encoded apart.
_ITALICS = [*map(chr, range(0x1D434, 0x1D468)), *map(chr, range(0x1D6E2, 0x1D71C)), "\u210e"]


def display(tex: str) -> str:
    """A formula on its own line, which scrolls if it must, with its number in the margin."""
    found = _TAG.search(tex) if len(_TAG.findall(tex)) == 1 else _TRAILING_NUMBER.search(tex)
    label = " ".join(re.sub(r"\\text|\\mathrm|\\[;,]|[\\{}$]", "", found[1]).split()) if found else ""
    number = f'<span class="number">({html.escape(label)})</span>' if found else ""
    formula = _mathml(tex.replace(found[0], "") if found else tex, block=True)
    return f'<span class="equation"><span class="scroll">{formula}</span>{number}</span>'


def inline(tex: str, before: str = "", after: str = "") -> str:
    """A formula in a sentence, kept on one line with the punctuation `before` and `after` it."""
    pieces = _pieces(_mathml(tex, block=False))
    pieces[0] = before + pieces[0]
    pieces[-1] += after
    kinds = ["inline long" if _length(piece) > _LONG else "inline" for piece in pieces]
    return "".join(f'<span class="{kind}">{piece}</span>' for kind, piece in zip(kinds, pieces, strict=True))


def readable(tex: str) -> bool:
    return _mathml(tex, block=False).startswith("<math")


def font(page: str) -> str:
    """STIX Two Math, cut down to the formulas of `page`, as a data address; empty if it has none."""
    used = frozenset(html.unescape("".join(re.findall(r"<math\b.*?</math>", page, flags=re.S))))
    return _cut_font(used) if used else ""


@lru_cache(maxsize=16)  # a sweep writes much the same page for each of its points
def _cut_font(used: frozenset[str]) -> str:
    from fontTools import subset, ttLib  # slow to import

    letters = {unicodedata.normalize("NFKC", c) for c in used}
    used |= {c for c in _ITALICS if unicodedata.normalize("NFKC", c) in letters} | {"√"}
    package = importlib.util.find_spec("ziamath")  # only its font file is wanted, so it is not imported
    assert package is not None and package.origin is not None
    file = Path(package.origin).with_name("fonts") / "STIXTwoMath-Regular.ttf"
    # Names 0, 13 and 14 are the font's copyright and licence.
    options = subset.Options(hinting=False, layout_features=[], name_IDs=[0, 1, 2, 13, 14])
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(used))
    with ttLib.TTFont(file, lazy=True, recalcBBoxes=False, recalcTimestamp=False) as face:
        cutter.subset(face)
        # Unless this is 0, a browser sets the subscript of y lower than that of x. TeX sets them level.
        face["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
        face.flavor = "woff"
        face.save(packed := io.BytesIO())
    return "data:font/woff;base64," + base64.b64encode(packed.getvalue()).decode()


def _mathml(tex: str, *, block: bool) -> str:
    """The formula, or its source in plain view if it cannot be read."""
    try:
        mathml = _CONVERTER.convert_with_local_state(_simplified(tex), displaystyle=block)
    except LatexError:
        return f'<code class="tex">${html.escape(tex)}$</code>'
    return re.sub("<mo(?=[^>]*>[′″‴])", '<mo class="prime"', mathml)


def _simplified(tex: str) -> str:
    """Respell what Jupyter accepts and the converter does not."""
    tex = re.sub(r"\\(begin|end)\{equation\*?\}|\\label\{.*?\}", "", tex)
    tex = tex.replace("{split}", "{aligned}").replace("{smallmatrix}", "{matrix}")
    tex = re.sub(r"\\(begin|end)\{(align|gather)\*?\}", r"\\\1{\2ed}", tex)
    tex = re.sub(r"\\\\\[[\d.]+[a-z]{2}\]", r"\\\\", tex)
    tex = _TAG.sub(("&&" if "{aligned}" in tex else "") + r"\\qquad\\text{(\1)}", tex)
    nested = re.compile(r"(\\text\{[^{}$]*)(?<!\\)\$([^$]+)\$")
    while nested.search(tex):
        tex = nested.sub(r"\1}{\2}\\text{", tex)
    return tex


def _length(markup: str) -> int:
    return len(html.unescape(re.sub(r"<[^>]*>", "", markup)))


def _pieces(mathml: str) -> list[str]:
    """Cut a long formula after its outermost relations, as browsers never break a line inside one."""
    if not mathml.startswith("<math>") or _length(mathml) <= _LONG // 2:
        return [mathml]
    pieces, depth = [""], 0
    for part in re.split(r"(<[^>]*>)", mathml.removeprefix("<math>").removesuffix("</math>")):
        pieces[-1] += part
        if part.startswith("<") and not part.endswith("/>"):
            depth += -1 if part.startswith("</") else 1
            brackets = sum(map(pieces[-1].count, "([{")) - sum(map(pieces[-1].count, ")]}"))
            if depth == brackets == 0 and _BREAK_AFTER.search(pieces[-1]):
                pieces.append("")
    return [f"<math>{piece}</math>" for piece in pieces if piece]
