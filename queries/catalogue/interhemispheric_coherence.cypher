// How coherent are homologous electrodes of the left and right side?
// Two electrodes are homologous when each is the nearest to the other's mirror image, as C3 and
// C4 are. Gel bridges are left out.
//
// $study: The study's name.
// $band = "alpha": A band's name.
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)
      -[:HAS_RECORDING]->(r WHERE r.excluded IS NULL)-[:USES]->(layout)
WITH layout, collect([s, r]) AS members
CALL (layout) {
  MATCH (layout)-[:HAS_ELECTRODE]->(a)
  MATCH (layout)-[:HAS_ELECTRODE]->(b)
  WITH layout, a, b ORDER BY (a.x + b.x - 2 * layout.head_x) ^ 2 + (a.y - b.y) ^ 2, b.index
  WITH layout, a.index AS i, head(collect(b.index)) AS j ORDER BY i
  WITH layout.n_electrodes AS count, collect(j) AS mirror
  // Where pair (i, j) stands in a network's packed values.
  RETURN [i IN range(0, count - 1) WHERE i < mirror[i] AND mirror[mirror[i]] = i |
          i * count - i * (i + 1) / 2 + mirror[i] - i - 1] AS places
}
UNWIND members AS member
WITH member[0] AS s, member[1] AS r, places
MATCH (r)-[:HAS_NETWORK]->(n {band: $band, measure: 'coherence'})
WITH s, r, places, n.values AS values, n.ceiling AS ceiling
UNWIND [place IN places WHERE values[place] <= ceiling | values[place]] AS value
RETURN s.id AS subject, s.cohort AS cohort, r.condition AS condition, r.id AS recording,
       count(value) AS pairs, avg(value) AS coherence
ORDER BY recording
