"""The cap laboratory: derive a shadow price cap, test it, and track irresolvable constraints."""

from typing import TYPE_CHECKING

from sced.lazy import exports

if TYPE_CHECKING:
    from sced.caps.methods.attachment import attachment_p
    from sced.caps.methods.irol import irol
    from sced.caps.methods.papers import discussion, proposal
    from sced.caps.methods.ranking import rank
    from sced.caps.resolving.resolve_cases import resolve
    from sced.caps.tracking.track_files import track

__all__ = ["attachment_p", "discussion", "irol", "proposal", "rank", "resolve", "track"]
__getattr__, __dir__ = exports(
    __name__,
    {
        "attachment_p": "sced.caps.methods.attachment",
        "discussion": "sced.caps.methods.papers",
        "irol": "sced.caps.methods.irol",
        "proposal": "sced.caps.methods.papers",
        "rank": "sced.caps.methods.ranking",
        "resolve": "sced.caps.resolving.resolve_cases",
        "track": "sced.caps.tracking.track_files",
    },
)
