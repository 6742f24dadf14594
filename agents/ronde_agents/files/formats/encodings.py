"""Guesses the encoding of text that is not Unicode."""

import re
from itertools import islice

from ronde_agents.files.problems import UnreadableError, option, quoted

_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "gb18030", "cp950", "cp932", "euc_jp", "cp949"]
_OTHER_SCRIPTS += ["cp1253", "cp1255", "cp1256", "cp874"]
# The second byte of a letter may look like ASCII.
_WORD = re.compile(rb"(?:[\x81-\xfe]\|(?=[\x80-\xff])|[\x40-\x7b\x7d-\xff]){1,200}")
_SIGN_IN_A_WORD = re.compile(rb"[a-z][\xb3\xb9\xbe\xbf][a-z]")  # Polish "Szko³a"
_UTF_8_IN_A_WORD = re.compile(rb"[a-z]\xc3[\xa0-\xbf]|\xc3[\x80-\xbf][a-z]")
_PUNCTUATION = "€£°«»“”„…\xa0\u2013\u2014\u2018\u2019"
_SAMPLE_WORDS = 2_000
_ENOUGH_BYTES = 40  # a few words fit nearly any code page
_CLEAR_LEAD = 0.25
_MOST_STRAY_SHARE = 0.2  # of the letters beyond ASCII: other code pages are UTF-8 only by chance


def guess_code_page(content: bytes) -> str:
    """The encoding: cp1252 for Latin letters, and for other scripts only a sure guess, or else an error."""
    found = (word[0] for word in _WORD.finditer(content) if not word[0].isascii())
    words = list(dict.fromkeys(islice(found, _SAMPLE_WORDS)))
    is_latin, sample = _is_latin(words), b" ".join(words)
    if _is_mostly_utf_8(sample) or (is_latin and _UTF_8_IN_A_WORD.search(sample)):
        raise UnreadableError("mixes UTF-8 with another encoding: mend its accents, and save it as UTF-8")
    if is_latin:
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    fitting = [name for name in _OTHER_SCRIPTS if decodes(content, name)]
    matches = list(from_bytes(sample, cp_isolation=fitting, preemptive_behaviour=False)) if fitting else []
    scores = {match.encoding: match.coherence - match.chaos for match in matches if match.encoding in fitting}
    ranked = sorted(fitting, key=lambda name: -scores.get(name, -1))
    best, second = [*sorted(scores.values(), reverse=True), 0.0, 0.0][:2]
    if len(sample) >= _ENOUGH_BYTES and best - max(second, 0.0) >= _CLEAR_LEAD:
        return ranked[0]
    word = max(words[:20], key=len)
    ranked += [name for name in ("cp1250", "cp1252") if decodes(content, name)]
    readings = ", ".join(f"{quoted(word.decode(name, 'replace')[:12])} in {name}" for name in ranked)
    raise UnreadableError(
        f"is not UTF-8, and its code page is unclear: save it as UTF-8, or give its {option('--encoding')}"
        + (f". One word reads {readings}" if readings else "")
    )


def _is_mostly_utf_8(sample: bytes) -> bool:
    letters = [letter for letter in sample.decode(errors="replace") if not letter.isascii()]
    return 0 < letters.count("\ufffd") < _MOST_STRAY_SHARE * len(letters)


def _is_latin(words: list[bytes]) -> bool:
    """Whether these are Latin words, in which an accented letter stands among plain ones."""
    foreign = [word for word in words if _is_foreign(word)]
    joined = b" ".join(words)
    return 4 * len(foreign) < len(words) and decodes(joined, "cp1252") and not _SIGN_IN_A_WORD.search(joined)


def _is_foreign(word: bytes) -> bool:
    text = word.decode("cp1252", "replace").strip(_PUNCTUATION)
    beyond = sum(not letter.isascii() for letter in text)
    if beyond < 2 or 2 * beyond < len(text):
        return False
    is_spelt_like_a_word = text.isalpha() and (text.istitle() or text.islower() or text.isupper())
    return not is_spelt_like_a_word or beyond > 0.8 * len(text)


def decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
