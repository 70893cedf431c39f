// A group of plain edges: its members on a circle, with a colour for each layer.

function circle(data, group, found) {
  if (!group.drawing) {
    return html("figure", {}, html("figcaption", {},
      `To keep this page small, only the strongest ${number(data.drawn)} groups are drawn.`));
  }
  const {layers, present} = group.drawing, nodes = group.drawing.nodes.map(i => data.nodes[i]);
  const count = nodes.length, spokes = count > 12;
  const radius = spokes ? 130 : Math.min(46 + 8 * count, 120);
  // A pair lies flat. Any other circle starts at the top.
  const angles = nodes.map((_, i) => 2 * Math.PI * i / count - (count === 2 ? Math.PI : Math.PI / 2));
  const points = angles.map(angle => [radius * Math.cos(angle), radius * Math.sin(angle)]);
  const heights = points.map(([, y]) => y), longest = Math.max(...nodes.map(node => node.name.length));
  const room = spokes ? 20 + 7 * Math.min(longest, 16) : 32;
  const top = Math.min(...heights) - room, height = Math.max(...heights) + room - top;
  const paths = edgePaths(layers, points);
  const picture = svg("svg",
    {viewBox: `${-WIDTH / 2} ${top} ${WIDTH} ${height}`, role: "img", "aria-label": group.sentence},
    paths,
    nodes.map((node, i) => svg("circle",
      {...marked(node, found), cx: points[i][0], cy: points[i][1], r: spokes ? 5 : 7},
      svg("title", {}, fullName(node)))),
    nodes.map((node, i) => circleLabel(node, found, angles[i], radius, spokes)));
  const entries = layers.map(layer => ({...layer, note: !layer.k && " (also present)"}));
  const figure = html("figure", {class: "circle"}, picture, html("figcaption", {}, legend(entries, paths.map(path => [path])),
    layers.length < present && `${layers.length} of their ${present} layers are drawn.`));
  if (count === group.size) return figure;
  const summary = `The ${count} best connected of ${number(group.size)} members are drawn here`;
  return html("details", {}, html("summary", {}, summary), figure);
}

// The edges of one pair in several layers run side by side.
function edgePaths(layers, points) {
  const edges = sum(layers.map(layer => layer.pairs.length));
  const width = Math.max(0.45, Math.min(2.6, 14 / Math.sqrt(edges)));
  const sharing = new Map(), drawn = new Map();
  for (const pair of layers.flatMap(layer => layer.pairs)) sharing.set(pair, (sharing.get(pair) ?? 0) + 1);
  return layers.map(layer => {
    const steps = layer.pairs.map(pair => {
      const [x1, y1] = points[Math.floor(pair / points.length)], [x2, y2] = points[pair % points.length];
      const turn = drawn.get(pair) ?? 0;
      drawn.set(pair, turn + 1);
      const shift = (turn - (sharing.get(pair) - 1) / 2) * 1.5 * width / Math.hypot(x2 - x1, y2 - y1);
      const dx = (y2 - y1) * shift, dy = (x1 - x2) * shift;
      return `M${x1 + dx} ${y1 + dy}L${x2 + dx} ${y2 + dy}`;
    });
    return svg("path", {d: steps.join(""), stroke: layer.colour, "stroke-width": width},
      svg("title", {}, layer.name));
  });
}

function circleLabel(node, found, angle, radius, spokes) {
  const across = Math.cos(angle), x = (radius + 12) * across, left = across < 0;
  if (spokes) {  // where many labels cannot collide
    const y = (radius + 12) * Math.sin(angle), turn = angle * 180 / Math.PI + (left ? 180 : 0);
    return label(node, found, 16,
      {transform: `translate(${x} ${y}) rotate(${turn})`, "text-anchor": left ? "end" : "start"});
  }
  const anchor = Math.abs(across) < 0.1 ? "middle" : left ? "end" : "start";
  const room = Math.floor((WIDTH / 2 - Math.abs(x)) / 7);
  return label(node, found, room, {x, y: (radius + 18) * Math.sin(angle), "text-anchor": anchor});
}
