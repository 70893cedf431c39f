// Binds `n` to each member of the group $id. No member's strongest group ranks below it.
MATCH (c:NeocoresCore {enrichment: $name, id: $id})
MATCH (n:{{ x.label }}) WHERE 1 <= n.{{ x.group_rank }} <= c.rank AND $id IN n.{{ x.groups }}
