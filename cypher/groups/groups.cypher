// The strongest groups, with their members.
// For: multilayer-groups, span-groups
// $limit (count = 10): the most rows.
// -> id: the group's id, which it keeps when other groups come and go.
// -> rank: its place among all groups, from 1 for the strongest.
// -> vector: for multilayer groups, how many neighbours in the group each member has at least, per layer.
// -> depth: for multilayer groups, the sum of those numbers.
// -> k: for span groups, how many neighbours in the group each member has at least.
// -> since: for span groups, the start.
// -> until: for span groups, the end, exclusive.
// -> windows: for span groups, the length.
// -> size: how many members it has.
// -> nodes: their keys. A member that had no key was not written, and is not listed.
// -> names: their names, if the graph was read with `names=`.

{% include "_catalog" %}
MATCH (c:NeocoresCore {enrichment: $name}) WHERE c.rank <= $limit
{% include "_listed_groups" %}
