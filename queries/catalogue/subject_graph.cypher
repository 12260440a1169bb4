// What do a subject's FUs and their links look like as a graph?
// It returns nodes and relationships, for a graph view.
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s {id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(unit {shown: true})
MATCH (other)-[relationship:MEMBER_OF|LINKED_TO]->(unit)
RETURN other, relationship, unit
