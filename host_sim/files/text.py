"""Turns the bytes of a text file into text, whatever wrote it.

A general detector has too little to go on in a few channel names, so the code pages that recorders use are tried
first, each judged by the share of its non-ASCII characters that form plausible words.
"""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_WHOLE_RUN = r"(?<![^\0-\x7f])(?:{})(?![^\0-\x7f])"
_CYRILLIC = _WHOLE_RUN.format(
    r"(?<![a-z])(?<![A-Z]{2})[№«]?(?:[А-ЯЁ]+[а-яё]*|[а-яё]+[А-ЯЁ]{0,3})»?(?![a-z]|[A-Z]{2})|№"
)
_LATIN = _WHOLE_RUN.format(r"(?<=[A-Za-z])[À-ÿ]{1,2}|[À-ÿ]{1,2}(?=[A-Za-z])|[°µ²³±§ºª×–—‘’“”€\xa0àé]")
_PLAUSIBLE = {"cp1252": _LATIN, "cp1251": _CYRILLIC, "cp866": _CYRILLIC}
_SURE = 0.75
_SAMPLE_BYTES = 65_536


def unicode_form(raw: bytes) -> str | None:
    """The codec of text in UTF-16 or UTF-32, known by its mark or by the zero halves of its ASCII characters."""
    for mark, codec in _MARKS:
        if raw.startswith(mark):
            return codec
    even, odd = raw[0:400:2], raw[1:400:2]
    for high, low, codec in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 8:
            return codec
    return None


def decode(raw: bytes) -> str:
    """The text, without its byte-order mark. Never fails: bytes that fit no encoding become U+FFFD."""
    if codec := unicode_form(raw):
        return raw.decode(codec, "replace")
    raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        sample = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
        return raw.decode(_code_page(sample), "replace")


def _code_page(sample: bytes) -> str:
    scores = {"utf-8": _share(sample, "utf-8", r"[^\0-\x7f\ufffd]")}  # a name cut in the middle of a character
    scores |= {codec: _share(sample, codec, pattern) for codec, pattern in _PLAUSIBLE.items()}
    scores["gb18030"] = _common_chinese_share(sample)
    # "Uа" and "IВ" are phase names with a Cyrillic letter, though they also read as accented Latin.
    if scores["cp1251"] == 1 and re.search(rb"\b[IU][\xc0\xc2\xd1\xe0\xe2\xf1](?![A-Za-z])", sample):
        return "cp1251"
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= _SURE:
        return best
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    guess = from_bytes(sample, cp_exclusion=["utf_16_be", "utf_16_le"]).best()
    return guess.encoding if guess and "a,\n".encode(guess.encoding, "replace") == b"a,\n" else best


def _share(sample: bytes, codec: str, pattern: str) -> float:
    text = sample.decode(codec, "replace")
    return sum(map(len, re.findall(pattern, text))) / max(1, sum(not c.isascii() for c in text))


def _common_chinese_share(sample: bytes) -> float:
    """Rows A1-A3 and B0-D7 of GB 2312 hold the punctuation, numerals and everyday characters."""
    pairs = [c.encode("gb2312", "ignore") for c in sample.decode("gb18030", "replace") if not c.isascii()]
    return sum(len(pair) == 2 and (pair[0] <= 0xA3 or 0xB0 <= pair[0] <= 0xD7) for pair in pairs) / max(1, len(pairs))
