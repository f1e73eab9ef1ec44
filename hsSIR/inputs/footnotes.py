"""Lines of prose under a table's header, which are no rows of it."""

import re
from collections.abc import Sequence

_MARK = re.compile(r"(?:[*†‡§¹²³]+|#+ |\(\w\) |\[\w\] )\s*[^\W\d]|```")
_HEADING = re.compile(
    r"(?i)(?:data )?(?:sources?|notes?|footnotes?|nb|quellen?|hinweise?|stand|fuentes?|notas?|fonte|bron|"
    r"(?:last )?updated|©)\s*(?::|(?<=©))"
)
_VALUE = re.compile(r"[-+\d][-\d.,/:% ]*")
_WORDS_IN_A_SENTENCE = 4


def find_footnotes(records: Sequence[Sequence[str]], rows: Sequence[int], width: int) -> list[int]:
    """Those of the `rows` that end the table and read as prose, or are marked as notes and stand alone."""
    ending = len(rows)
    while ending > 1 and _is_prose(records[rows[ending - 1]], width):
        ending -= 1
    lone = (at for at in rows[:ending] if records[at][0][:1] in "*†‡#" and not any(records[at][1:]))
    return [*(at for at in lone if _MARK.match(records[at][0])), *rows[ending:]]


def _is_prose(record: Sequence[str], width: int) -> bool:
    first, *rest = (cell.strip() for cell in record if cell.strip())
    if _HEADING.match(first):
        return True
    if any(map(_VALUE.fullmatch, rest)) and len(record) <= width:
        return False
    alone = not rest or len(record) > width
    wordy = first[0].isalpha() and len(first.split()) >= _WORDS_IN_A_SENTENCE
    return bool(_MARK.match(first)) or (alone and wordy and bool(record[0].strip()))
