"""What a column's name says about it, in the languages that agencies publish in."""

import re

_WORDS = {
    "year": "year|yr|jahr|meldejahr|ann[eé]e|a[nñ]o|anio|anno|jaar|[a-z]+year",
    "month": "months?|monat|meldemonat|mois|m[eê]s|mese|maand|yearmonth|yyyymm",
    "week": r"[a-z]*week[a-z]*|wk|[a-z]*woche|kw|semaine|semana|settimana|vecka|yyyyww",
    "day": "days?|tag|jour|d[ií]a|giorno|dag",
    "date": "dates?|datum|fecha|data",
    "first": "(week|date)?(start|begin|commenc)[a-z]*|from|wc|anfang|wochenbeginn|von|d[eé]but|in[ií]cio|inizio|desde",
    "last": "(week|date)?end(s|ed|ing)?(date)?|to|until|through|we|ende|wochenende|bis|fi[nm]e?|einde?|hasta",
    "version": "asof|versions?|vintage|issued?|revision|snapshot|(daten)?stand|release",
}
_PHRASES = {"as_of": "asof", "w/e": "we", "w/c": "wc", "week_of": "week_start", "to_date": "todate"}


def says(header: str, meaning: str) -> bool:
    """Whether one of its words has that meaning, as in `week_ending`, `WeekEndDate` or `W/E`."""
    name = re.sub(r"[-\s.]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header)).lower()
    for phrase, word in _PHRASES.items():
        name = name.replace(phrase, word)
    words = [word for word in re.findall(r"[^\W\d_]+", name) if not word.startswith(("weekday", "weekly"))]
    return any(re.fullmatch(_WORDS[meaning], word) for word in words)
