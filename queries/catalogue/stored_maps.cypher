// Which FU maps are stored?
// The other queries take a method and a rule from this list.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->()-[:HAS_MAP]->(map)
RETURN map.rule AS rule, map.method AS method, count(DISTINCT r) AS recordings, count(map) AS maps,
       sum(CASE WHEN map.exact THEN 0 ELSE 1 END) AS inexact
ORDER BY rule, method
