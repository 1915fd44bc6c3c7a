"""The only door to fepost."""

import warnings

import fepost


class NoAnswerError(Exception):
    """fepost refused a generated job, or broke on it."""


def analyse(job):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fepost.FepostWarning)
        try:
            return fepost.analyse(job, threads=1)
        except Exception as error:
            raise NoAnswerError(repr(error)) from error


def codes(result):
    return sorted({finding["code"] for finding in result.summary["findings"]})
