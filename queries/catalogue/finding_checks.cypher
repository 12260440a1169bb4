// Does each finding hold without outliers, allowing for imbalance, and in lagged cross-power?
// `scalpgraph analyze` stores the checks. One row per finding and check, the strongest first.
// `left` is the share of the difference that is left, and p is that of lagged cross-power.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(c:GroupComparison)-[:HAS_PART]->(k:FindingCheck)
RETURN c.question AS comparison, k.finding AS finding, k.band AS band, k.family AS family,
       k.check AS check, k.left AS left, k.p AS p, k.verdict AS verdict, k.text AS text,
       c.created AS computed, c.outdated AS outdated
ORDER BY computed, c.sgid, k.index
