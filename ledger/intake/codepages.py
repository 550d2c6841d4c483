"""Finds the Windows code page in which a file's words look like words."""

import re
import unicodedata
from itertools import pairwise

# The letters beyond ASCII that one language uses. A wrong code page mixes languages, or puts signs inside words.
_LATIN = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúüºª", "àèéìòù", "áàâãçéêíóôõúºª", "åäöé", "æøåé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıİöşüâîû",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
}
_SCRIPTS = {"cp1251": "CYRILLIC", "cp1253": "GREEK", "cp1255": "HEBREW", "cp1256": "ARABIC"}
_DOUBLE_BYTE = ("cp932", "gbk", "cp949", "cp950")
_SIGNS = "\xa0€£¥§°·«»–—‘’“”„…®©™±×"  # noqa: RUF001
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7a\x7e\x80-\xff]{0,60}")


def guess(data: bytes) -> str:
    """The likeliest code page of text that is not Unicode. Western European wins a tie."""
    lines = [line[:2000] for line in data.splitlines() if not line.isascii()][:2000]
    words = list(dict.fromkeys(word for line in lines for word in _WORD.findall(line)))[:300]
    scores = {page: _score(words, page) for page in (*_LATIN, *_SCRIPTS)}
    best = max(scores, key=lambda page: scores[page])
    if scores[best] < 0.9:
        from charset_normalizer import from_bytes

        found = from_bytes(b"\n".join(lines[:200]), cp_isolation=list(_DOUBLE_BYTE)).best()
        if found:
            return found.encoding
    return best


def _score(words: list[bytes], page: str) -> float:
    try:
        texts = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return -1
    if page in _SCRIPTS:
        fitting = sum(_in_script(text, _SCRIPTS[page]) for text in texts)
    else:
        fitting = max(sum(_in_alphabet(text, letters) for text in texts) for letters in _LATIN[page])
    return fitting / max(len(texts), 1)


def _parts(text: str) -> list[str]:
    """The runs of letters between the signs that may stand beside a word. A pound sign inside one is a wrong letter."""
    if re.search(r"[£¥][^\W\d_]{2}|[^\W\d_][£¥±][^\W\d_]", text):
        return ["?"]
    return [part for part in re.split(f"[{_SIGNS}_@]", text) if not part.isascii()]


def _cased(part: str) -> bool:
    return not any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(part))


def _in_alphabet(text: str, letters: str) -> bool:
    return all(
        _cased(part)
        and (len(part) < 3 or any(letter.isascii() for letter in part))
        and all(letter.isalpha() and (letter.isascii() or letter in letters + letters.upper()) for letter in part)
        for part in _parts(text)
    )


def _in_script(text: str, script: str) -> bool:
    return all(
        (part.islower() or part.isupper() or part.istitle() or part.lower() == part.upper())
        and all(unicodedata.name(letter, "").startswith(script) for letter in part)
        for part in _parts(text)
    )
