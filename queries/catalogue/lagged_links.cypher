// Which links between stable FUs are more than volume conduction?
// `scalpgraph assess` stores the evidence. Each FU is named by its representative electrode.
// `p_lag` is corrected within a map, and `stability` is that of the less stable FU.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
// $level = 0.05: The largest corrected p of a lag.
// $stability = 0.75: The least stability of both FUs.
// $weak_links = false: Also list pairs of FUs with too little coherence for a link.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(e:Evidence {band: $band, method: $method, rule: $rule})
MATCH (e)-[:INCLUDES]->(r WHERE r.excluded IS NULL)<-[:HAS_RECORDING]-(s)
MATCH (e)-[:HAS_PART]->(a)-[pair:LAG]->(b)
WITH s, r, a, b, pair, CASE WHEN a.stability < b.stability THEN a ELSE b END AS weaker
WHERE pair.p_lag <= $level AND (pair.linked OR $weak_links) AND weaker.stability >= $stability
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       a.index AS source, b.index AS target, a.representative AS unit_a,
       b.representative AS unit_b, weaker.stability AS stability, pair.coherence AS coherence,
       pair.lag AS lag, pair.p_lag AS p_lag, pair.linked AS linked
ORDER BY recording, lag DESC
