// Who is in the core of a vector.
// For: multilayer-cores
// $vector (vector): the least number of neighbours per layer; a layer left out is 0.
// -> node: the node's key.

{% include "_catalog" %}
{% include "_core" %}
{% include "_keys" %}
