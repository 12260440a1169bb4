// In what do the groups differ, apart from their coherence?
// `scalpgraph check` stores the balance. One row per check and quantity, with a median for each
// group. A category has its share in place of a median.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(check:StudyCheck)-[:HAS_PART]->(row:Balance)
RETURN check.by AS by, row.quantity AS quantity, check.groups AS groups, row.medians AS medians,
       row.p AS p, row.p_corrected AS p_corrected, check.created AS computed,
       check.outdated AS outdated
ORDER BY computed, check.sgid, row.index
