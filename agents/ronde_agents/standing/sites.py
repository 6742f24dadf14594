"""A job as it is shown: its own description, with what its site gives (S1)."""

from collections.abc import Collection
from hashlib import blake2b

from msgspec.structs import replace

from ronde_protocol import Job, Site, limits
from ronde_protocol.details import DETAILS, details_in
from ronde_protocol.values import Patch

SITE_FIELDS = ("location", "skills", *details_in(Site))

_MOST_LINES = 8  # of a site's text, for it to be found in the middle of a job's
_UNPLACED = Job(id="-", site="-").location


def filled_in(job: Job, site: Site | None) -> Job:
    """The job with its site's place, skills and details. What the job says itself comes first."""
    if site:
        job = replace(
            job,
            location=job.location if job.is_placed else site.location,
            skills=tuple(dict.fromkeys((*job.skills, *site.skills)))[: limits.MAX_SKILLS],
            **{name: _joined(name, getattr(job, name), getattr(site, name)) for name in details_in(Site)},
        )
    return replace(job, name=job.site) if job.site and not job.name else job


def own_values(own: Job, shown: Job) -> Patch:
    """What a job says itself, for the fields in which its site has a part. A null location is the site's."""
    values = {name: getattr(own, name) for name in SITE_FIELDS if getattr(own, name) != getattr(shown, name)}
    if "skills" in values:
        values["skills"] = list(own.skills)
    return values if own.is_placed else values | {"location": None}


def own_description(shown: Job, values: Patch | None, site: Site) -> Job:
    """The job without its site's part, by its `own_values` if those are known."""
    if values is None:
        return without_site(shown, marks_of(site))
    location = _UNPLACED if "location" in values or shown.location == site.location else shown.location
    return replace(
        shown, **values | {"location": location, "skills": tuple(values.get("skills", shown.skills))}
    )


def marks_of(site: Site) -> list[str]:
    """A short digest of each value that a site gives, by which `without_site` knows it."""
    texts = [_mark(name, text) for name in details_in(Site) if (text := getattr(site, name))]
    return [_mark("location", site.location), *(_mark("skills", skill) for skill in site.skills), *texts]


def without_site(shown: Job, marks: Collection[str]) -> Job:
    """The likely own description of a job that comes filled in, as it does from a client that has read it."""
    texts = {name: own_text(name, getattr(shown, name), marks) for name in details_in(Site)}
    if shown.name == shown.site:
        texts["name"] = ""
    return replace(
        shown,
        location=_UNPLACED if _mark("location", shown.location) in marks else shown.location,
        skills=tuple(skill for skill in shown.skills if _mark("skills", skill) not in marks),
        **texts,
    )


def own_text(name: str, text: str, marks: Collection[str]) -> str:
    """A job's text for a detail, less what came from its site."""
    joiner = DETAILS[name].joiner or ""
    parts = text.split(joiner) if joiner else [text]
    runs = [(start, len(parts)) for start in range(len(parts))]
    if joiner == "\n":  # a person may have typed below the site's lines
        runs += [
            (start, start + count)
            for count in range(_MOST_LINES, 0, -1)
            for start in range(len(parts) - count)
        ]
    for start, end in runs:
        if _mark(name, joiner.join(parts[start:end])) in marks:
            return joiner.join(parts[:start] + parts[end:])
    return text


def _mark(name: str, value: object) -> str:
    return blake2b(f"{name}/{value}".encode(), digest_size=6).hexdigest()


def _joined(name: str, own: str, sites: str) -> str:
    """A job's own text for a detail, with its site's added."""
    joiner = DETAILS[name].joiner
    if not own or not joiner or sites in own:
        return own or sites
    room = limits.MAX_TEXT_LENGTH - len(joiner + sites)
    return own[:room] + joiner + sites if room > 0 else own
