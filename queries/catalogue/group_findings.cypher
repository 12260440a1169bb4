// What did each stored test between groups find?
// One row per run of `compare groups`, with its answer in sentences. p is corrected over all of
// its families and bands. A result of release 0.1.0 has neither. A small p is no finding if it may
// come from unequal spread, and the answer then says so.
//
// $study: The study's name.
MATCH (study:Study {name: $study})-[:HAS_RESULT]->(c:GroupComparison)
USING INDEX study:Study(name)
RETURN coalesce(c.question, c.groups[1] + ' minus ' + c.groups[0]) AS comparison,
       coalesce(c.measure, 'coherence') AS measure, c.families AS families, c.bands AS bands,
       c.sizes AS sizes, c.excluded AS excluded, c.p AS p, c.summary AS summary,
       c.created AS computed, c.outdated AS outdated
ORDER BY computed, comparison
