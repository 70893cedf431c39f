"""What English names of labels, types and properties usually mean.

Most of this only orders the suggestions, so a database in another language still gets some.
"""

import re


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


#: Nodes that act, and so form groups.
ACTORS = _words(
    "person people user client customer account member legislator politician employee student "
    "author actor player patient trader company organization organisation merchant supplier"
)
#: Nodes that only describe others.
CATEGORIES = _words(
    "area postcode zip code location place city town state region country category genre tag "
    "type status party day month year"
)
#: What two actors rarely share by chance.
IDENTIFIERS = _words(
    "email mail phone mobile telephone address ip device card iban ssn passport cookie licence "
    "license"
)
#: Relationships that mean more than knowing or following.
CLOSE_TIES = _words("family married spouse parent sibling owns paid pays transfer sent calls")
#: The end of an event at which it began.
SENDERS = _words("caller from sender source performed")
NAMES = ("name", "fullname", "firstname", "displayname", "title", "username", "screenname", "label")
SURNAMES = ("surname", "lastname", "familyname")
#: Text that repeats by chance.
DESCRIPTIONS = _words("description text note date time") | {*NAMES, *SURNAMES}
BIRTHS = _words("born birth birthday birthdate dob")
KEYS = _words("id uuid key no number code")
SCALES = _words("rating stars star trust vote sentiment polarity sign")
FOR = _words("yea aye yes y for pro favour favor approve support agree like up upvote trust friend")
AGAINST = _words("nay no n against con reject oppose disagree dislike down downvote distrust foe")
TIMES = _words(
    "time timestamp stamp datetime date since until start end year when day t ts at released step"
)


def has(name: str, words: frozenset[str]) -> bool:
    """Whether a name such as HAS_PHONES or ipAddress holds one of the words."""
    parts = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)
    return any({part.lower(), part.lower().removesuffix("s")} & words for part in parts)
