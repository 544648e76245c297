"""What a parameter holds, judged by its name, and what personal text looks like."""

from __future__ import annotations

import re
from enum import Enum

from c3dschema._parameters.table import POINT_TYPE_LISTS


class Role(Enum):
    """The values are what a report calls the content."""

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


CLEARED = {Role.IDENTIFIER, Role.OPERATOR, Role.BIRTH, Role.DATE, Role.CONTACT, Role.PATH}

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
    Role.PREFIXES: r":LABEL_PREFIXES$",
    Role.NAMES: rf"(^|_){_SUBJECT}(_\w+)?:{_NAME}$",
    Role.SUBJECTS: rf":{_SUBJECT}(_?{_NAME})?$",
    Role.IDENTIFIER: rf"[:_]({_NAME_PART}|MRN|SSN)$|{_SUBJECT}(_\w+)?[:_]?{_NUMBER}$",
    Role.OPERATOR: rf"{_STAFF}([:_]?({_NAME}|{_NUMBER}))?$|_BY$",
    Role.CONTACT: r"ADDRESS|PHONE|E_?MAIL|POST(AL)?_?CODE|[:_](STREET|CITY|TOWN|ZIP|FAX)(_|$)"
    r"|[:_](ZIPCODE|CONTACT|INSTITUTION|HOSPITAL|CLINIC|HOST_?NAME|COMPUTER(_NAME)?)$"
    r"|^(EXPERIMENT|SESSION|TRIAL|LAB|SUBJECT|PATIENT):LOCATION$",
    Role.PATH: r"(FILE_?NAME|[:_]PATH|FILEPATH|[:_]FILE|[:_]DIR|DIRECTORY|FOLDER)S?$",
}
_DATE_RULES = {
    Role.BIRTH: r"BIRTH|[:_](DOB|D_O_B|BORN)(_|$)",
    Role.DATE: r"(?<!UP)(?<!VALI)(?<!CANDI)DATES?(_|$)|[:_]DATE|[:_](CREATED|MODIFIED)(_AT|_ON)?$"
    r"|^(?!EVENT).*TIME_?STAMP$|:(YEAR|MONTH|DAY)$|^(TRIAL|SESSION|SUBJECT|PATIENT):TIME$",
}
_OTHER_TEXT_RULES = {
    Role.DATE: r"[:_](CREATION|CAPTURE|RECORD|RECORDING|START|END)_?TIME$|:TIME$",
    Role.LABELS: rf":LABELS$|^POINT:({'|'.join(POINT_TYPE_LISTS)})$",
    Role.SETTING: r"UNITS$|CONTEXTS$|VERSION(_LABEL)?$|^MANUFACTURER:(COMPANY|SOFTWARE)$"
    r"|^POINT:(TYPE_GROUPS|[XY]_SCREEN)$|^ANALOG:FORMAT$|^FORCE_PLATFORM:MATRIX_STORE$",
}


def _words(name: str) -> str:
    """A name with `_` between its words, and without the number of a continuation."""
    return re.sub(r"[\W_]+", "_", name).rstrip("0123456789").strip("_")


def role_of(group: str, name: str, *, is_text: bool) -> Role:
    key = f"{_words(group)}:{_words(name)}"
    tables = (_DATE_RULES, _TEXT_RULES, _OTHER_TEXT_RULES) if is_text else (_DATE_RULES,)
    roles = (role for rules in tables for role, rule in rules.items() if re.search(rule, key))
    return next(roles, Role.FREE if is_text else Role.NUMBERS)


def is_about_a_person(group: str, name: str) -> bool:
    """Whether a parameter's numbers are likely to describe somebody."""
    is_count = name in ("USED", "IS_STATIC", "USES_PREFIXES")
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
