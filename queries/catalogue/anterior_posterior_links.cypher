// Who has a link between an anterior and a posterior FU?
// An FU is placed by the mean position of its electrodes.
//
// $study: The study's name.
// $band = "alpha": A band's name.
// $method = "mcb": mcb, wb, iwb or ccb.
// $rule = "auto": The thresholds of the maps, as stored_maps lists them.
// $margin = 0.15: How far from the ear-to-ear line an FU must lie, in head radii.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)-[:USES]->(layout)
MATCH (r)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map {method: $method, rule: $rule})
MATCH (map)-[:HAS_UNIT]->(front {shown: true})-[link:LINKED_TO]-(back)
WHERE front.y > layout.head_y + $margin * layout.head_radius
  AND back.y < layout.head_y - $margin * layout.head_radius
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       front.representative AS anterior, back.representative AS posterior,
       link.coherence AS coherence
ORDER BY recording, coherence DESC
