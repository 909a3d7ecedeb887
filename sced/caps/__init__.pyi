from .methods.attachment import attachment_p as attachment_p
from .methods.irol import irol as irol
from .methods.papers import discussion as discussion
from .methods.papers import proposal as proposal
from .methods.ranking import rank as rank
from .resolving.resolve_cases import resolve as resolve
from .studying.study_caps import study as study
from .tracking.track_files import track as track
