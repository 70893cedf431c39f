// The edges of a core, for drawing.
// For: multilayer-cores
// $vector (vector): the least number of neighbours per layer; a layer left out is 0.
// $draw (boolean = false): also return the paths, which Neo4j Browser draws.
// $types (types = null): the relationship types, if the enrichment was not read by type.
// $layer (property = null): the property with the layer, likewise.
// -> source: one end's key.
// -> target: the other end's key.
// -> layer: the edge's layer.
// -> path: one of its relationships with both nodes, or null without `draw`.

{% include "_catalog" %}
{% include "_core" %}
WITH e, collect(n) AS members
UNWIND members AS a
MATCH path = (a)-[r:{{ x.types }}]-(b)
WHERE b IN members AND coalesce(a.{{ x.key }} < b.{{ x.key }}, elementId(a) < elementId(b))
WITH e, a, b, path, {% if x.entry.get("layer") %}CASE
  WHEN r.{{ x.layer }} IS :: BOOLEAN NOT NULL THEN ['False', 'True'][toInteger(r.{{ x.layer }})]
  WHEN r.{{ x.layer }} = toIntegerOrNull(r.{{ x.layer }}) THEN toString(toInteger(r.{{ x.layer }}))
  ELSE toStringOrNull(r.{{ x.layer }}) END{% else %}type(r){% endif %} AS layer
WHERE layer IN e.layers
RETURN a.{{ x.key }} AS source, b.{{ x.key }} AS target, layer,
  collect(CASE WHEN $draw THEN path END)[0] AS path
ORDER BY layer, source, target
