// Binds `n` to each member of the core of $vector. The catalog lists the members of small maximal cores.
WITH e, [layer IN e.layers | coalesce($vector[layer], 0)] AS k
WITH e, k, reduce(total = 0, d IN k | total + d) AS depth,
  [i IN range(0, size(k) - 1) WHERE k[i] > 0] AS asked
OPTIONAL MATCH (c:NeocoresCore {enrichment: $name, depth: depth})
WHERE c.vector = k AND size(c.members) > 0
// IN is faster on a list that the query built than on a stored array.
WITH e, k, depth, asked, [member IN c.members | member] AS listed
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= depth AND CASE
  WHEN listed IS NOT NULL THEN n.{{ x.key }} IN listed
  WHEN all(i IN asked WHERE n.{{ x.coreness }}[i] >= k[i]) THEN true
  WHEN any(i IN asked WHERE n.{{ x.layer_cores }}[i] < k[i]) THEN false
  ELSE any(flat IN [n.{{ x.vectors }}] WHERE any(at IN range(size(flat) - size(k), 0, -size(k))
    WHERE all(i IN asked WHERE flat[at + i] >= k[i])))
END
