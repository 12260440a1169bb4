// Within and between which FUs do groups differ?
// The pairs of significant components, from `compare groups --family edges`, are counted per two
// FUs of all subjects pooled. share is of all the electrode pairs that join the two. Read a
// direction only where is_finding is true. It is null in a result of release 0.3.0 or earlier.
//
// $study: The study's name.
// $band = "alpha": A band's name.
MATCH (study:Study {name: $study})-[:HAS_RESULT]->(c:GroupComparison)
USING INDEX study:Study(name)
MATCH (c)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map)
MATCH (c)-[:HAS_CHANNEL]->(a)-[e:DIFFERS {band: $band, significant: true}]->(b)
MATCH (a)-[:MEMBER_OF]->(one)<-[:HAS_UNIT]-(map)
MATCH (b)-[:MEMBER_OF]->(other)<-[:HAS_UNIT]-(map)
WITH c, e, CASE WHEN one.index <= other.index THEN [one, other] ELSE [other, one] END AS ends
WITH c, e.component AS component, ends[0] AS u, ends[1] AS v,
     count(e) AS n_edges, avg(e.difference) AS difference, min(e.p_corrected) AS p_corrected,
     head(collect(e.is_finding)) AS is_finding
RETURN c.question AS comparison, c.measure AS measure, component,
       u.representative AS unit_a, v.representative AS unit_b, n_edges,
       n_edges / CASE WHEN u = v THEN u.size * (u.size - 1) / 2.0 ELSE 1.0 * u.size * v.size END
         AS share,
       difference, p_corrected, c.created AS computed, is_finding, c.outdated AS outdated
ORDER BY computed, comparison, component, n_edges DESC, unit_a, unit_b
