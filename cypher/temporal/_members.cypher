// The members of the maximal span-core `c`.
COLLECT {
  MATCH (n:{{ x.label }}) WHERE n.{{ x.scalar }} >= {{ "1" if x.entry.maximal else "c.k" }} AND c.id IN n.{{ x.spans }}
  RETURN n.{{ x.key }} AS node ORDER BY node
}
