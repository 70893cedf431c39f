// Stored format 1, as a release wrote it. Never edit this file: add one for a new format.
CREATE (a:Person {id: 'a', social_depth: 2, social_vectors: [2, 0], social_coreness: [2, 0], social_layer_cores: [2, 0], social_cores: ['2,0'],
  met_max_k: 2, met_longest: 2, met_span_from: [datetime('2024-01-01T10:00Z'), datetime('2024-01-01T11:00Z')], met_span_until: [datetime('2024-01-01T12:00Z'), datetime('2024-01-01T12:00Z')], met_span_k: [1, 2],
  met_spans: ['k=1 2024-01-01T10:00Z/2024-01-01T12:00Z', 'k=2 2024-01-01T11:00Z/2024-01-01T12:00Z'], camps_community: 1, camps_score: 2.0})
CREATE (b:Person {id: 'b', social_depth: 2, social_vectors: [2, 0], social_coreness: [2, 0], social_layer_cores: [2, 0], social_cores: ['2,0'],
  met_max_k: 2, met_longest: 2, met_span_from: [datetime('2024-01-01T10:00Z'), datetime('2024-01-01T11:00Z')], met_span_until: [datetime('2024-01-01T12:00Z'), datetime('2024-01-01T12:00Z')], met_span_k: [1, 2],
  met_spans: ['k=1 2024-01-01T10:00Z/2024-01-01T12:00Z', 'k=2 2024-01-01T11:00Z/2024-01-01T12:00Z'], camps_community: 1, camps_score: 2.0})
CREATE (c:Person {id: 'c', social_depth: 2, social_vectors: [1, 1, 2, 0], social_coreness: [2, 0], social_layer_cores: [2, 1], social_cores: ['1,1', '2,0'],
  met_max_k: 2, met_longest: 1, met_span_from: [datetime('2024-01-01T11:00Z')], met_span_until: [datetime('2024-01-01T12:00Z')], met_span_k: [2],
  met_spans: ['k=2 2024-01-01T11:00Z/2024-01-01T12:00Z'], camps_community: 2, camps_score: 2.0})
CREATE (d:Person {id: 'd', social_depth: 2, social_vectors: [1, 1], social_coreness: [1, 1], social_layer_cores: [1, 1], social_cores: ['1,1'],
  met_max_k: 0, met_longest: 0, met_span_from: [], met_span_until: [], met_span_k: [], met_spans: [], camps_community: 0, camps_score: 0.0})
CREATE (a)-[:WORK]->(b), (b)-[:WORK]->(c), (c)-[:WORK]->(a), (c)-[:WORK]->(d), (c)-[:LUNCH]->(d)
CREATE (a)-[:MET {time: datetime('2024-01-01T10:30Z')}]->(b), (a)-[:MET {time: datetime('2024-01-01T11:30Z')}]->(b),
  (b)-[:MET {time: datetime('2024-01-01T11:30Z')}]->(c), (c)-[:MET {time: datetime('2024-01-01T11:30Z')}]->(a)
CREATE (a)-[:RATES {sign: 1}]->(b), (b)-[:RATES {sign: -1}]->(c), (c)-[:RATES {sign: -1}]->(a)
CREATE (:NeocoresEnrichment {name: 'social', algorithm: 'multilayer-cores', format: 1, status: 'complete', label: 'Person', key: 'id',
  properties: ['social_depth', 'social_vectors', 'social_coreness', 'social_layer_cores', 'social_cores'], layers: ['WORK', 'LUNCH'], types: ['WORK', 'LUNCH'],
  maximal: false, nodes: 4, edges: 5, options: '{"maximal": false, "method": "auto"}', run: 'r1', rosters: ['d1'], cores_digest: 'c1', updated: datetime('2026-01-01T00:00Z')})
CREATE (:NeocoresCore {enrichment: 'social', id: '1,1', size: 2, vector: [1, 1], depth: 2, members: ['c', 'd']})
CREATE (:NeocoresCore {enrichment: 'social', id: '2,0', size: 3, vector: [2, 0], depth: 2, members: ['a', 'b', 'c']})
CREATE (:NeocoresEnrichment {name: 'met', algorithm: 'span-cores', format: 1, status: 'complete', label: 'Person', key: 'id',
  properties: ['met_max_k', 'met_longest', 'met_span_from', 'met_span_until', 'met_span_k', 'met_spans'], types: ['MET'], time: 'time',
  time_type: 'zoned', timezone: 'UTC', window: '1h', origin: '2024-01-01T10:00Z',
  maximal: false, nodes: 4, edges: 4, options: '{"maximal": false}', run: 'r2', rosters: ['d1'], cores_digest: 'c2', updated: datetime('2026-01-01T00:00Z')})
CREATE (:NeocoresCore {enrichment: 'met', id: 'k=1 2024-01-01T10:00Z/2024-01-01T12:00Z', size: 2, k: 1, windows: 2, span_from: datetime('2024-01-01T10:00Z'), span_until: datetime('2024-01-01T12:00Z')})
CREATE (:NeocoresCore {enrichment: 'met', id: 'k=2 2024-01-01T11:00Z/2024-01-01T12:00Z', size: 3, k: 2, windows: 1, span_from: datetime('2024-01-01T11:00Z'), span_until: datetime('2024-01-01T12:00Z')})
CREATE (:NeocoresEnrichment {name: 'camps', algorithm: 'polarized-communities', format: 1, status: 'complete', label: 'Person', key: 'id',
  properties: ['camps_community', 'camps_score'], types: ['RATES'], sign: 'sign', conflicts: 'sum', weighted: false,
  polarity: 2.0, upper_bound: 2.0, agreement: 1.0, sizes: [2, 1], positive_inside: [1, 0], negative_inside: [0, 0], positive_between: [0, 0], negative_between: [2, 2],
  maximal: false, nodes: 4, edges: 3, options: '{"method": "best", "groups": 2, "balance": 0.0, "seed": 0}', run: 'r3', rosters: ['d1'], cores_digest: 'c3', updated: datetime('2026-01-01T00:00Z')})
FOREACH (name IN ['social', 'met', 'camps'] |
  CREATE (:NeocoresRoster {enrichment: name, digest: 'd1', key: 'id', ids: [id(a), id(b), id(c), id(d)], keys: '["a", "b", "c", "d"]'}))
