// How strong is ERD/ERS in each of a subject's FUs?
// `scalpgraph erd` stores the curves. The figure is the mean ERD % of the FU's measured channels.
//
// $study: The study's name.
// $subject: A subject's id.
// $band = "alpha": The band of the FU map.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the map, as stored_maps lists them.
MATCH (study:Study {name: $study})-[:HAS_SUBJECT]->({id: $subject})-[:HAS_RECORDING]->(r)
USING INDEX study:Study(name)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(unit {shown: true})<-[:MEMBER_OF]-()<-[:OF]-(curve)<-[:HAS_PART]-(result)
WITH r, result, unit, curve.way AS way, count(curve.erd) AS channels, avg(curve.erd) AS erd
RETURN r.id AS recording, result.events AS events, result.band AS erd_band, result.scale AS scale,
       result.baseline AS baseline, result.active AS active, unit.index AS unit,
       unit.representative AS representative, way, channels, erd
ORDER BY recording, result.parameters, unit, way
