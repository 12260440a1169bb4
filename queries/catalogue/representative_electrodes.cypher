// Which electrodes most often stand for an FU?
// An FU's representative is the member most coherent with the others.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "p=0.01": The thresholds of the maps, as stored_maps lists them.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(unit {shown: true})
RETURN unit.representative AS electrode, count(DISTINCT s) AS subjects, count(unit) AS units,
       avg(unit.size) AS mean_size
ORDER BY subjects DESC, units DESC, electrode
