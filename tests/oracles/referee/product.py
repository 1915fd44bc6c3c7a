"""The only door to fepost."""

import warnings

import fepost

Refusal = fepost.InputError


def analyse(job):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fepost.FepostWarning)
        return fepost.analyse(job, threads=1)


def codes(result):
    return sorted({finding["code"] for finding in result.summary["findings"]})
