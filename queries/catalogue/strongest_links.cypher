// Which links between FUs are the strongest in the study?
// Each FU is named by its representative electrode.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
// $top = 20: How many links to list.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(a)-[link:LINKED_TO]->(b)
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       a.representative AS unit_a, b.representative AS unit_b,
       map.link_measure AS measure, link.value AS value
ORDER BY value DESC, recording
LIMIT toInteger($top)
