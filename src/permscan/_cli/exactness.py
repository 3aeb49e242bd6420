"""Says whether a test's P-value is exact, and what it then depends on."""

from collections.abc import Iterator

from .._common.records import Report
from .._scan.methods import METHODS

_IF_MISSING = "This is approximate, and assumes that the missing cells are missing at random."
_IF_CENSORED = (
    "This is not valid, since cells seem to be missing because they are low. A test of cases "
    "against controls (--among, which is perm-labels) would be."
)
_IF_ROTATED = (
    "This is exact if the columns are normal and alike, and the covariates' effects are linear. "
    "Skew, outliers, unequal spreads or a curved effect can make it far too small."
)
_IF_ROTATED_TWO_WAY = (
    "This is approximate, since the columns' spreads are fitted. Skew or outliers can make it far "
    "too small."
)
_IF_STRATIFIED = (
    "This is approximate: labels were permuted among samples that are about as likely to be cases."
)
_IF_REFITTED = (
    "This is approximate: residuals were shuffled, and fitted again (Freedman and Lane 1983)."
)
_IF_TWO_WAY = "With many columns, skew or outliers can make it too small."
_IF_ONE_WAY = "It needs the columns to be alike in level and spread."
_IF_CURVED = "A covariate whose effect is curved can make it far too small."


def _if_adjusted(block: Report) -> str | None:
    """Whether the P-value of adjusted scores is exact, and if not, where it may be too small."""
    null = METHODS[block["method"]].null
    is_two_way = block["standardize"] == "two-way"
    if not block["adjust"] and (null.needs == "among" or not is_two_way):
        return None
    if null.needs == "among":
        return _IF_STRATIFIED
    if not null.keeps_correlation:
        sentence = f"{_IF_REFITTED} {_IF_TWO_WAY if is_two_way else _IF_ONE_WAY}"
        return f"{sentence} {_IF_CURVED}" if block["adjust"] else sentence
    if is_two_way:
        return _IF_ROTATED_TWO_WAY
    return None if block["n_missing"] else _IF_ROTATED


def qualifications(block: Report) -> Iterator[str]:
    """The sentences that must stand beside the P-value."""
    if block["n_missing"] and not METHODS[block["method"]].null.exact_with_missing_cells:
        yield _IF_CENSORED if block["is_censored"] else _IF_MISSING
    if sentence := _if_adjusted(block):
        yield sentence


def is_exact(block: Report) -> bool:
    """Under its null."""
    method = METHODS[block["method"]]
    return method.is_exact(bool(block["n_missing"])) and _if_adjusted(block) in (None, _IF_ROTATED)
