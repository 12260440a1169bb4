// What is the longest chain of bursts at an electrode, in each of a subject's trials?
// A chain follows PRECEDES through 3 to 8 bursts. Of equally long chains the earliest is given.
//
// $study: The study's name.
// $subject: A subject's id.
// $electrode = "Cz": An electrode's name.
// $gap = 1.0: The longest step of a chain, in seconds.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->({id: $subject})-[:HAS_RECORDING]->(r)
MATCH (r)-[:HAS_CHANNEL]->({name: $electrode})-[:HAS_BURST_GRAPH]->(graph)<-[:HAS_PART]-(analysis)
CALL (graph) {
  MATCH (graph)-[:HAS_BURST]->(first)
  MATCH chain = (first)-[step:PRECEDES WHERE step.dt <= $gap]->{2,7}()
  RETURN nodes(chain) AS bursts
  ORDER BY size(bursts) DESC, [burst IN bursts | burst.index]
  LIMIT 1
}
RETURN r.id AS recording, analysis.label AS analysis, graph.trial AS trial, graph.event AS event,
       size(bursts) AS length, [burst IN bursts | burst.time] AS times,
       [burst IN bursts | burst.frequency] AS frequencies
ORDER BY recording, analysis, trial
