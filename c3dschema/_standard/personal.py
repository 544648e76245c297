"""Which parameters can hold personal details, and what personal text looks like.

The dictionary says what its parameters refer to. The rest are judged by their names.
"""

from __future__ import annotations

import re
from enum import Enum

from c3dschema._standard.columns import Entity, Quantity
from c3dschema._standard.dictionary import (
    GROUP_MISSPELLINGS,
    GROUPS,
    PARAMETER_MISSPELLINGS,
    PARAMETERS,
)
from c3dschema._standard.look_up import entry_for, specified


class Detail(Enum):
    """The kinds of personal detail. Each value is the word that a report uses."""

    NAMES = "subject names"
    PREFIXES = "label prefixes"
    SUBJECTS = "references to subjects"
    IDENTIFIER = "a personal identifier"
    OPERATOR = "an operator"
    BIRTH = "a date of birth"
    DATE = "a date or time"
    CONTACT = "an address or contact"
    PATH = "a file path"
    LABELS = "labels"
    SETTING = "a setting"
    FREE = "free text"
    NUMBERS = "numbers"


CLEARED = {
    Detail.IDENTIFIER,
    Detail.OPERATOR,
    Detail.BIRTH,
    Detail.DATE,
    Detail.CONTACT,
    Detail.PATH,
}

_SUBJECT = "(SUBJECT|SUBJ|PATIENT|PARTICIPANT|ATHLETE|ACTOR|PERFORMER|PLAYER|PERSON|CLIENT)S?"
_STAFF = (
    "(OPERATOR|EXAMINER|TECHNICIAN|CLINICIAN|PHYSICIAN|DOCTOR|SURGEON|THERAPIST|INVESTIGATOR"
    "|EXPERIMENTER|RESEARCHER|ASSESSOR|TESTER|REFERRER|AUTHOR|CREATOR|OWNER|USER)S?"
)
_NAME = "(FULL_?)?NAMES?"
_NAME_PART = "((FIRST|LAST|MIDDLE|GIVEN|FAMILY|MAIDEN|SUR|FORE|NICK)_?NAMES?|INITIALS)"
_NUMBER = "(IDS?|IDENTIFIER|NUMBER|NO|CODE)"

# Searched for in `GROUP:NAME`, with `_` between words; the first that is found decides.
_TEXT_RULES = {
    Detail.PREFIXES: r":LABEL_PREFIXES$",
    Detail.NAMES: rf"(^|_){_SUBJECT}(_\w+)?:{_NAME}$",
    Detail.SUBJECTS: rf":{_SUBJECT}(_?{_NAME})?$",
    Detail.IDENTIFIER: rf"[:_]({_NAME_PART}|MRN|SSN)$|{_SUBJECT}(_\w+)?[:_]?{_NUMBER}$",
    Detail.OPERATOR: rf"{_STAFF}([:_]?({_NAME}|{_NUMBER}))?$|_BY$",
    Detail.CONTACT: r"ADDRESS|PHONE|E_?MAIL|POST(AL)?_?CODE|[:_](STREET|CITY|TOWN|ZIP|FAX)(_|$)"
    r"|[:_](ZIPCODE|CONTACT|INSTITUTION|HOSPITAL|CLINIC|HOST_?NAME|COMPUTER(_NAME)?)$"
    r"|^(EXPERIMENT|SESSION|TRIAL|LAB|SUBJECT|PATIENT):LOCATION$",
    Detail.PATH: r"(FILE_?NAME|[:_]PATH|FILEPATH|[:_]FILE|[:_]DIR|DIRECTORY|FOLDER)S?$",
}
_DATE_RULES = {
    Detail.BIRTH: r"BIRTH|[:_](DOB|D_O_B|BORN)(_|$)",
    Detail.DATE: r"(?<!UP)(?<!VALI)(?<!CANDI)DATES?(_|$)|[:_]DATE|[:_](CREATED|MODIFIED)(_AT|_ON)?$"
    r"|^(?!EVENT).*TIME_?STAMP$|:(YEAR|MONTH|DAY)$|^(TRIAL|SESSION|SUBJECT|PATIENT):TIME$",
}
_OTHER_TEXT_RULES = {
    Detail.DATE: r"[:_](CREATION|CAPTURE|RECORD|RECORDING|START|END)_?TIME$|:TIME$",
    Detail.LABELS: r":LABELS$",
    Detail.SETTING: r"UNITS$|CONTEXTS$|VERSION(_LABEL)?$|^MANUFACTURER:(COMPANY|SOFTWARE)$"
    r"|^POINT:TYPE_GROUPS$|^FORCE_PLATFORM:MATRIX_STORE$",
}


def _words(name: str) -> str:
    """A name with `_` between its words, and without the number of a continuation."""
    return re.sub(r"[\W_]+", "_", name).rstrip("0123456789").strip("_")


def _detail_in_dictionary(key: str) -> Detail | None:
    entry = entry_for(key)
    if entry is None:
        return None
    if entry.choices or entry.quantity is Quantity.UNIT or entry.refers_to is Entity.CONTEXTS:
        return Detail.SETTING
    if entry.refers_to is Entity.SUBJECTS:
        return Detail.SUBJECTS
    return Detail.LABELS if entry.refers_to is Entity.POINTS else None


def holds_marker_labels(key: str) -> bool:
    """Whether a parameter has labels that may begin with a subject's name and a colon."""
    entry = entry_for(key)
    of_markers = entry is not None and entry.runs_over in (
        Entity.POINTS,
        Entity.ROTATIONS,
        Entity.MASKS,
    )
    return of_markers and key.rstrip("0123456789").endswith(":LABELS")


def holds_descriptions(key: str) -> bool:
    """Whether a text parameter is about signals, events or results, as a label is."""
    return bool(re.search(r":DESCRIPTIONS\d*$|_LABELS$|^ANALYSIS:NAMES$", key))


def standard_names() -> set[str]:
    """Names that readers look for, so that a subject called Long cannot rename one."""
    misspelt = [name for names in GROUP_MISSPELLINGS.values() for name in names]
    keys = [*filter(specified, PARAMETERS), *PARAMETER_MISSPELLINGS.values()]
    return {*GROUPS, *misspelt, *(key.partition(":")[2] for key in keys)}


def detail_of(group: str, name: str, *, is_text: bool) -> Detail:
    if is_text and (known := _detail_in_dictionary(f"{group}:{name}")):
        return known
    key = f"{_words(group)}:{_words(name)}"
    tables = (_DATE_RULES, _TEXT_RULES, _OTHER_TEXT_RULES) if is_text else (_DATE_RULES,)
    details = (detail for rules in tables for detail, rule in rules.items() if re.search(rule, key))
    return next(details, Detail.FREE if is_text else Detail.NUMBERS)


def is_about_health(group: str, name: str) -> bool:
    rule = (
        r"DIAGNOS|PATHOLOG|DISEASE|DISORDER|INJUR|SURGER|MEDICA|SYMPTOM|TREATMENT|IMPAIR|AFFECTED"
        rf"|[:_](GMFCS|ICD|PAIN)(_|$)|{_SUBJECT}[:_](CLASSIFICATION|CONDITION|GROUP|HISTORY)$"
    )
    return bool(re.search(rule, f"{_words(group)}:{_words(name)}"))


def is_a_trait(name: str) -> bool:
    """Whether a parameter's name is that of something that others know of a person."""
    rule = r"(\w+_)?(AGE|SEX|GENDER|ETHNICITY|BMI|WEIGHT)|(BODY_?)?(HEIGHT|MASS|WEIGHT)"
    return bool(re.fullmatch(rule, _words(name)))


def is_about_a_person(group: str, name: str) -> bool:
    """Whether a parameter's numbers are likely to describe somebody."""
    is_count = name == "USED" or f"SUBJECTS:{name}" in PARAMETERS
    rule = rf"(^|[:_])({_SUBJECT}|PROCESSING|AGE|SEX|GENDER|BODY_?MASS)([:_]|$)"
    return not is_count and bool(re.search(rule, f"{_words(group)}:{_words(name)}"))


_YEAR, _DAY, _MONTH = r"(19|20)\d\d", r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])"
_MONTH_NAME = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)\.?"
)
_NTH_DAY = rf"{_DAY}(st|nd|rd|th|\.)?"
_DATE_FORMS = (
    rf"{_YEAR}[-/._]{_MONTH}[-/._]{_DAY}",
    rf"{_YEAR}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(_?\d{{6}})?",
    rf"{_DAY}[-/._]{_DAY}[-/._]{_YEAR}",
    rf"{_DAY}/{_DAY}/\d\d|[0-3]\d[-.][0-3]\d[-.]\d\d",
    rf"{_NTH_DAY}[- /]?{_MONTH_NAME}[- /,]*({_YEAR}|\d\d)",
    rf"(?<![a-z]){_MONTH_NAME} +({_NTH_DAY},? +(\d\d:\d\d:\d\d +)?)?{_YEAR}",
)
_TIME_OF_DAY = r"([ T_]\d\d?:\d\d(:\d\d(\.\d+)?)?Z?)?"
DATES = re.compile(rf"(?<!\d)(?<!\d\.)({'|'.join(_DATE_FORMS)}){_TIME_OF_DAY}(?!\.?\d)", re.I)

# Folders have spaces in their names, so a path goes on to its last separator, and from there to
# the end of an extension or of the text.
_PATH_START = r"(?<![a-z])[a-z]:[\\/]|\\\\|(?<![\w/)])(~|\.\.?)?/(?=[^\s/]{2,}/)|[a-z]+://"
_PATH_END = r"(.*[\\/])?(.*?\.[a-z]\w{1,3}\b|.*)"
_RELATIVE_PATH = r"(?<!\S)[^\s\\/]+[\\/]\S*\.[a-z]\w{2,3}\b|(?<!\S)[^\s\\]+\\[^\s\\]+\\\S*"
PATHS = re.compile(rf"({_PATH_START}){_PATH_END}|{_RELATIVE_PATH}", re.I | re.S)
EMAILS = re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(\.[\w-]+)+")
