// Where does a subject stand out from a group?
// `scalpgraph compare one` stores this. The z is that of the logarithm of an electrode's strength,
// and p is corrected over all electrodes and bands.
//
// $study: The study's name.
// $subject: A subject's id.
// $alpha = 0.05: The largest corrected p to list. With 1, every electrode is listed.
MATCH (study:Study {name: $study})-[:HAS_RESULT]->(c:SingleCase {subject: $subject})
USING INDEX study:Study(name)
MATCH (c)-[:HAS_PART]->(site:Deviation) WHERE site.p_corrected <= $alpha
RETURN c.name AS recording, c.group AS against, c.n_members AS n_members, site.band AS band,
       site.electrode AS electrode, site.value AS strength, site.z AS z,
       site.p_corrected AS p_corrected, c.created AS computed, c.outdated AS outdated
ORDER BY computed, c.sgid, abs(z) DESC
