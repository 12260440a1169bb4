// Which pairs of electrodes differ between groups, and which FUs do they join?
// These are the pairs of significant components, from `compare groups --family edges`. The p is the
// component's, and does not show that any one pair differs. FUs are those of all subjects pooled,
// named by their representative electrode. Read a direction only where is_finding is true. It is
// null in a result of release 0.3.0 or earlier.
//
// $study: The study's name.
// $band = "alpha": A band's name.
MATCH (study:Study {name: $study})-[:HAS_RESULT]->(c:GroupComparison)
USING INDEX study:Study(name)
MATCH (c)-[:HAS_NETWORK]->({band: $band})-[:HAS_MAP]->(map)
MATCH (c)-[:HAS_CHANNEL]->(a)-[e:DIFFERS {band: $band, significant: true}]->(b)
MATCH (a)-[:MEMBER_OF]->(unit_a)<-[:HAS_UNIT]-(map)
MATCH (b)-[:MEMBER_OF]->(unit_b)<-[:HAS_UNIT]-(map)
RETURN c.question AS comparison, c.measure AS measure, e.component AS component,
       a.name AS electrode_a, b.name AS electrode_b,
       unit_a.representative AS unit_a, unit_b.representative AS unit_b,
       e.difference AS difference, e.effect_size AS effect_size,
       e.p_corrected AS p_corrected, e.p_overall AS p_overall, c.created AS computed,
       e.p_robust AS p_robust, e.is_finding AS is_finding, c.outdated AS outdated
ORDER BY computed, comparison, component, abs(effect_size) DESC, electrode_a, electrode_b
