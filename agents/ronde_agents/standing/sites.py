"""What a site tells of the jobs that name it."""

from msgspec.structs import replace

from ronde_protocol import Job, Site, limits
from ronde_protocol.details import DETAILS, details_in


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


def following(job: Job, old: Site, new: Site) -> Job:
    """The job after its site has changed."""
    own = {name: _own(name, getattr(job, name), getattr(old, name)) for name in details_in(Site)}
    if job.name == job.site:
        own["name"] = ""
    skills = tuple(skill for skill in job.skills if skill not in old.skills)
    location = new.location if job.location == old.location else job.location
    return filled_in(replace(job, **own, skills=skills, location=location), new)


def _joined(name: str, own: str, sites: str) -> str:
    """A job's own text for a detail, with its site's added."""
    joiner = DETAILS[name].joiner
    if not own or not joiner or sites in own:
        return own or sites
    room = limits.MAX_TEXT_LENGTH - len(joiner + sites)
    return own[:room] + joiner + sites if room > 0 else own


def _own(name: str, text: str, sites: str) -> str:
    """A job's text for a detail, less what came from its site."""
    if text == sites:
        return ""
    joiner = DETAILS[name].joiner
    return text.removesuffix(joiner + sites) if sites and joiner else text
