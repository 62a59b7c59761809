"""Reading a result folder back."""

from pathlib import Path

from chamber.api.arguments import AnyPath, AnyResult
from chamber.workflows.loading import load_result


def load(folder: AnyPath) -> AnyResult:
    """The result that a folder holds, as it was reported. Nothing is measured or written.

    The folder is that of a run, of one of its ports or beams, or of `transform` or `combine`.
    """
    return load_result(Path(folder))
