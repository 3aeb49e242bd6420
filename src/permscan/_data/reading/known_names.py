"""Lists the names that particular tools and habits give to rows and columns.

A name is matched as a whole, in upper or lower case, unless its comment says otherwise.
"""

import re


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{pattern})" for pattern in patterns), re.IGNORECASE)


_QUALIFIED = r"(.*[\W_])?"  # as in "ensembl_gene_id" or "Detection Pval"

_CODE = _QUALIFIED + r"(zip|zcta5?|plz|fips|geoid|nuts|(zip|post|postal)?_?code)"

LABEL_COLUMN = _any_of(
    _CODE,
    r"#|unnamed: 0",
    _QUALIFIED
    + r"(gene|probe|probeset|feature|sample|row|entrez|entrezgene|g)?_?(ids?|names?|symbol)",
    _QUALIFIED + r"(genes?|probes?|features?|samples?|rows?|index|entrez|y?orf|id_ref)",
)

# The two keys of a long table, such as a mutation list in MAF form.
FEATURE_KEY = _any_of(
    _QUALIFIED
    + r"(gene|symbol|protein|peptide|probe|feature|taxon|otu|asv)s?([\W_]?(ids?|names?|group))?"
)
SAMPLE_KEY = _any_of(
    _QUALIFIED
    + r"(sample|patient|subject|donor|cell|run|raw file)([\W_]?(id|name|barcode))?|barcode"
)

# Annotation if it holds whole numbers: a sample could be called "start" or "end" too.
WHOLE_ANNOTATION = _any_of(
    _CODE,
    r"(gene|tx|cds|chrom|peak|probe|exon|transcript)?[\W_]?(start|end|stop)(\W*_?(pos(ition)?|bp)\)?)?",
    r"chr(om(osome)?)?(_name)?|seqnames?|strand|pos(ition)?|mapinfo|tss|width|summit",
    r"(gene|transcript|sequence|exon|feature)?[\W_]?length",
    _QUALIFIED + r"(gene|entrez|entrezgene|tax|taxonomy)?_?id|entrez|tax(on)?",
    r"gweight|gorder|numotus",  # Cluster 3; mothur
    r"number of \w+|(razor \+ )?(unique )?peptides|ms/ms count|# .*",  # proteomics
)

# Annotation whatever it holds.
ANNOTATION = _any_of(
    r"gweight|gorder|(gene|row)[\W_]?weight",
    r"eff(ective)?[\W_]?length|(pct|percent(age)?)[\W_]?(gene[\W_])?gc.*|gc[\W_]?(content|percent)",
    r"basemean|log[\W_]?2?[\W_]?(fc|fold[\W_]?change)|fold[\W_]?change|lfcse|stat|logcpm|aveexpr",
    r"mol\. weight.*|mw \[kda\]|calc\. pi|(sequence )?coverage \[%\]|score",
    r"(row )?(m/z|retention time)|mz|rt",
    r"sd|st\.?dev|std|variance",
)

# Annotation if it lies between 0 and 1.
PROBABILITY = _any_of(
    _QUALIFIED + r"([pq][\W_]?val(ue)?s?|padj|fdr|detection)([\W_].*)?",
)

# Annotation if it really does sum up the other lines.
SUMMARY = _any_of(
    _QUALIFIED + r"(row|col(umn)?)?(totals?|sums?|means?|average|avg|median)([\W_].*)?",
)

ANNOTATION_ROW = _any_of(
    r"_{0,2}(no_feature|ambiguous|too_low_aqual|not_aligned|alignment_not_unique)",  # HTSeq
    r"n_(unmapped|multimapping|nofeature|ambiguous)",  # STAR
    r"unassigned_\w+",  # featureCounts
    r"eweight|eorder",  # Cluster 3
    r"lib(rary)?[\W_]?size|(size|norm)[\W_]?factors?|(total|mapped)[\W_]reads",
)

# Annotation at the top or the bottom of a table. Lower case or capitalised, as genes are not.
SAMPLE_TRAIT = re.compile(
    r"(?![A-Z]+$)(?i:class(es)?|group|label|batch|condition|treatment|status|cluster|sex|gender|age"
    r"|dose|time|replicate|weight)"
)

# Words that tell one kind of measurement from another, in names such as "LFQ intensity s1".
MEASURE = _any_of(
    r"(?<![a-z])(lfq|ibaq|intensity|abundances?|ratio|peptides|spectra|coverage|score|fpkm|rpkm|tpm"
    r"|cpm|counts?|reads|raw|normali[sz]ed|signal|stderr|stdev|n?beads|detection)(?![a-z])"
)


FEATURE_COUNTS_HEADER = re.compile(r'"?Geneid\W+Chr\W+Start\W+End\W+Strand\W+Length\b')
