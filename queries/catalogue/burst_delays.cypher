// Which delays are stored, and how coherent is the FU link that each belongs to?
// `scalpgraph match` stores them. The map and the coherence are empty unless they are between FUs.
// Read `finding` before `delay`: with "none", the figure may be chance.
// `analysis` ends in the largest lag, or in "paper" for the paper's matching.
//
// $study: The study's name.
MATCH (:Study {name: $study})-[:HAS_RESULT]->(result:Delays)
      -[:INCLUDES]->(r WHERE r.excluded IS NULL)<-[:HAS_RECORDING]-(s)
MATCH (analysis)<-[:BASED_ON]-(result)-[:HAS_PART]->(delay)
OPTIONAL MATCH (delay)-[:FROM_UNIT]->(unit)-[link:LINKED_TO]-()<-[:TO_UNIT]-(delay),
               (unit)<-[:HAS_UNIT]-(map)<-[:HAS_MAP]-(network)
RETURN s.id AS subject, s.cohort AS cohort, r.id AS recording,
       analysis.label + coalesce(', max_lag=' + toString(result.max_lag), ', paper') AS analysis,
       delay.source AS source, delay.target AS target, delay.finding AS finding,
       delay.delay AS delay, delay.ci_low AS ci_low, delay.ci_high AS ci_high,
       delay.p_holm AS p_holm, network.band + ', ' + map.method + ', ' + map.rule AS map,
       link.coherence AS coherence,
       COLLECT {
           MATCH (delay)-[:HAS_PART]->(:Matching)-[:FROM]->(graph)
           RETURN DISTINCT graph.event AS event ORDER BY event
       } AS events
ORDER BY recording, analysis, map, source, target, p_holm
