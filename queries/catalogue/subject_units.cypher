// Which FUs does a subject have, and which electrodes are in them?
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s {id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(unit {shown: true})
RETURN r.id AS recording, unit.index AS unit, unit.size AS size,
       unit.mean_coherence AS mean_coherence, unit.representative AS representative,
       COLLECT { MATCH (unit)<-[:MEMBER_OF]-(c) RETURN c.name ORDER BY c.index } AS electrodes
ORDER BY recording, unit
