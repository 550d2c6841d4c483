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
# The bytes of each East Asian code page's everyday characters.
_DOUBLE_BYTE = {
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
}
_SIGNS = "\xa0€£¥§°·«»–—‘’“”„…®©™±×"  # noqa: RUF001
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7b\x7d\x7e\x80-\xff]*")


def guess(data: bytes) -> str:
    """The likeliest code page of text that is not Unicode. Western European wins a tie."""
    lines = [line for line in data.splitlines() if not line.isascii()][:2000]
    words = list(dict.fromkeys(word for line in lines for word in _WORD.findall(line) if len(word) < 200))[:300]
    return max((*_LATIN, *_SCRIPTS, *_DOUBLE_BYTE), key=lambda page: _score(words, page))


def _score(words: list[bytes], page: str) -> float:
    texts = [word.decode(page, "replace") for word in words]
    if page in _DOUBLE_BYTE:
        fitting = sum(re.sub(_DOUBLE_BYTE[page], b"", word).isascii() for word in words)
    elif page in _SCRIPTS:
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
