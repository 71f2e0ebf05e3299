// Colours for islands and communities, of which there are many more than colours.

const MOST_KEPT_APART = 200;

/**
 * A colour number for each node. Groups are numbered from 0 for the largest, which alone has
 * colour 0; each further large group takes the colour whose nearest use is farthest away.
 */
function coloursApart({ x, y, counted }, groups, colourCount) {
  const centres = [];
  for (let node = 0; node < counted; node++) {
    if (groups[node] < 0 || groups[node] >= MOST_KEPT_APART) continue;
    const centre = (centres[groups[node]] ??= { x: 0, y: 0, nodes: 0 });
    centre.nodes++;
    centre.x += (x[node] - centre.x) / centre.nodes;
    centre.y += (y[node] - centre.y) / centre.nodes;
  }
  const colours = [];
  centres.forEach((centre, group) => {
    const nearest = Array(colourCount).fill(Infinity);
    colours.forEach((colour, other) => {
      const distance = Math.hypot(centre.x - centres[other].x, centre.y - centres[other].y);
      nearest[colour] = Math.min(nearest[colour], distance);
    });
    colours[group] = group && nearest.indexOf(Math.max(...nearest.slice(1)), 1);
  });
  return groups.map((group) => colours[group] ?? 1 + (group % (colourCount - 1)));
}
