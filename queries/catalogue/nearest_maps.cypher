// Whose maps are most like a subject's?
// `scalpgraph compare subjects` stores these relationships.
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s {id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[near:NEAREST]->()<-[:HAS_MAP]-()
      <-[:HAS_NETWORK]-(other WHERE other.excluded IS NULL)<-[:HAS_RECORDING]-(owner)
MATCH (result:Result {sgid: near.result})
RETURN r.id AS recording, near.rank AS rank, other.id AS nearest, owner.cohort AS cohort,
       near.ari AS ari, near.similarity AS similarity,
       COUNT { (result)-[:INCLUDES]->() } AS among, result.created AS computed
ORDER BY recording, computed, result.sgid, rank
