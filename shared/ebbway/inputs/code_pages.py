"""Text that is not UTF-8 does not say what it is. We guess its Windows code page, and say that we did."""

import codecs
import logging
import os
import re

from ebbway.errors import InvalidInput
from ebbway.inputs.faults import shown

SETTING = "EBBWAY_ENCODING"
_WESTERN, _CENTRAL, _CYRILLIC, _KOREAN = "cp1252", "cp1250", "cp1251", "cp949"
_OTHER_SCRIPTS = ["cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp950"]
_SAMPLE_BYTES = 20_000
_WORD = re.compile(rb"[\x40-\x7e]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]*")
_HANGUL = re.compile(rb"([\0-\x7f]|[\xb0-\xc8][\xa1-\xfe])+\S?")
_SIGN_IN_A_WORD = re.compile("[£¥³¹¼½¾¯\ufffd][a-zà-ÿ]|[a-z][£¥¹¿¼½¾¯Ÿ\ufffd]")


def decoded_without_a_mark(content: bytes, name: str) -> str:
    """Decode what has failed as UTF-8."""
    if chosen := os.environ.get(SETTING):
        try:
            return content.decode(chosen)
        except (LookupError, ValueError):
            raise InvalidInput(f"{name} is neither UTF-8 nor {shown(chosen)}, which {SETTING} names") from None
    start = max(content.find(content.translate(None, bytes(range(128)))[:1]) - 30, 0)
    words = _WORD.findall(content, start, start + _SAMPLE_BYTES)
    as_utf8 = b" ".join(words).decode(errors="replace")
    if content.startswith(codecs.BOM_UTF8) or len(re.findall("[^\0-\x7f]", as_utf8)) >= 2 * as_utf8.count("\ufffd"):
        return content.decode(errors="ebbway-western")  # UTF-8, with some characters pasted in from elsewhere
    code_page = _likeliest(words)
    logging.getLogger(__name__).warning(
        "%s is not UTF-8, and was read as %s. If names look wrong, set %s, or save it as UTF-8.",
        *(name, code_page, SETTING),
    )
    return content.decode(code_page, errors="replace")


def _likeliest(words: list[bytes]) -> str:
    sample = b" ".join(words)
    if 2 * sum(byte > 127 for byte in sample) < len(sample) or not re.search(rb"[\x80-\xff]{3}", sample):
        # Polish or Czech read as western has signs in the middle of its words.
        signs = _SIGN_IN_A_WORD.findall(sample.decode(_WESTERN, "replace"))
        return _CENTRAL if 4 * len(signs) > len(words) else _WESTERN
    cyrillic = re.findall(r"[^\0-\x7f]+", sample.decode(_CYRILLIC, "replace"))
    well_formed = [word for word in cyrillic if word.isalpha() and word in (word.title(), word.lower(), word.upper())]
    if len(well_formed) >= 0.9 * len(cyrillic):
        return _CYRILLIC
    if _HANGUL.fullmatch(sample):
        return _KOREAN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5, enable_fallback=False).best()
    return best.encoding if best else _WESTERN


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error("ebbway-western", _as_western)
