// What is each electrode's power in a band, and where is its alpha peak?
// A recording that is stored without spectra has no power until `scalpgraph inspect` adds them.
//
// $study: The study's name.
// $band = "alpha": A band's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)
WHERE $band IN r.bands
// What a recording's channels share is read and sorted once.
WITH r, s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
     r.power_unit AS unit, $band + '_power' AS key
ORDER BY recording
MATCH (r)-[:HAS_CHANNEL]->(c)
OPTIONAL MATCH (c)-[:HAS_PART]->(spectrum:Spectrum)
RETURN subject, cohort, condition, recording, c.name AS electrode, spectrum[key] AS power, unit,
       spectrum.alpha_peak AS alpha_peak
ORDER BY recording, c.index
