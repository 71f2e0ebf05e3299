"""The libraries that a plain install leaves out."""

import logging
from importlib import import_module
from typing import Any

from rayobs.formats.source import Source


def import_extra(source: Source, module: str, extra: str, kind: str) -> Any:
    # On import pypowsybl logs a remark on its own extras, which Python would print.
    logger, silence = logging.getLogger(extra), logging.NullHandler()
    logger.addHandler(silence)
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        problem = f"reading {kind} needs {package}, the extra `{extra}`: pip install {package}."
        raise source.error(None, problem) from error
    finally:
        logger.removeHandler(silence)
