"""What a file leaves unclear, asked in one message with answers that have been seen to read it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from hsSIR.errors import InputError, collected_notes
from hsSIR.inputs.cases.options import Reading, as_flags, in_yaml, setting

_MOST_QUESTIONS = 12
_Read = TypeVar("_Read")


class Offer(NamedTuple):
    """The start of a sentence, such as "Say which with", and the values of a key that end it, the likeliest first."""

    lead: str
    key: str
    choices: Sequence[Any]

    def to_paste(self) -> str:
        return f"{self.lead} {setting(self.key, *self.choices)}."

    def in_brief(self) -> str:
        return f"{self.lead} {self.key}: {' or '.join(map(in_yaml, self.choices))}."


class UnclearError(InputError):
    """A refusal that a key under `data` settles. The first offer is the likeliest."""

    def __init__(self, cause: str, *offers: Offer) -> None:
        super().__init__(cause, *offers)
        self.cause, self.offers = cause, offers
        self.message = " ".join([cause, *map(Offer.to_paste, offers)])

    def __str__(self) -> str:
        return self.message


def asking_all_at_once(read: Callable[[Reading], _Read], reading: Reading) -> _Read:
    """What `read` returns. If it meets a question, that is raised together with those that would follow."""
    try:
        return read(reading)
    except UnclearError as question:
        question.message = _all_questions(question, reading, read)
        raise


def _all_questions(first: UnclearError, reading: Reading, read: Callable[[Reading], object]) -> str:
    """A message with `first` and the questions that are met by reading on with each likeliest answer."""
    questions: list[UnclearError] = []
    answers: dict[str, Any] = {}
    answered = reading
    refusal: InputError | None = first
    while isinstance(refusal, UnclearError) and len(questions) < _MOST_QUESTIONS:
        _, key, (likeliest, *_) = refusal.offers[0]
        if key in answers and key != "where":  # the answer that was tried leads nowhere
            break
        questions.append(refusal)
        answers[key], answered = likeliest, answered.with_key(key, likeliest)
        refusal = _refusal(read, answered)
    if refusal is None and len(questions) == 1:
        others = [
            offer.in_brief() if _refusal(read, reading.with_key(offer.key, offer.choices[0])) else offer.to_paste()
            for offer in first.offers[1:]
        ]
        return " ".join([first.cause, first.offers[0].to_paste(), *others])
    lines = [" ".join([question.cause, *map(Offer.in_brief, question.offers)]) for question in questions]
    if refusal is None:
        flags = " ".join(as_flags(key, value) for key, value in answers.items())
        lines.append(f"If each first choice is right, give those keys under data, or add `{flags}`.")
    else:
        lines += ["With each first choice, this would remain:", str(refusal)]
    return "\n".join(lines)


def _refusal(read: Callable[[Reading], object], reading: Reading) -> InputError | None:
    try:
        with collected_notes(quiet=True):
            read(reading)
    except InputError as error:
        return error
    return None
